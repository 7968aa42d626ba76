import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseJson } from '../../core/base/json.ts';

test('bare 64-bit integers stay exact, and digits in text, fractions and exponents are left alone', () => {
  const text = String.raw`{"a":[18446744073709551615,-9007199254740993,9007199254740991],"t\\":"\"12345678901234567890",
    "f":0.12345678901234567890,"g":12345678901234567890.5,"e":1e-0000000000000000002}`;
  expect(parseJson(text)).toEqual({
    a: [18446744073709551615n, -9007199254740993n, 9007199254740991],
    't\\': '"12345678901234567890',
    f: Number('0.12345678901234567890'),
    g: Number('12345678901234567890.5'),
    e: 0.01,
  });
});

test('any JSON reads as the built-in reader reads it, beside an exact integer', () => {
  const widen = (_, value) => (typeof value === 'bigint' ? Number(value) : value);
  fc.assert(
    fc.property(fc.json({ maxDepth: 5, stringUnit: 'binary' }), fc.bigInt(2n ** 53n, 2n ** 64n), (text, big) => {
      const [value, exact] = parseJson(Buffer.from(`[${text},${big}]`));
      expect(exact).toBe(big);
      expect(JSON.stringify(value, widen)).toBe(JSON.stringify(JSON.parse(text)));
    }),
    { seed: 1, numRuns: 500 },
  );
});

test('quoting a long integer never makes bad JSON good', () => {
  for (const text of ['{12345678901234567890:1}', '[012345678901234567890]', '"open', '']) {
    expect(() => parseJson(text)).toThrow(/^not JSON/);
  }
});

test('nesting is limited, and brackets in text do not count', () => {
  expect(parseJson(`${'['.repeat(32)}"${'['.repeat(99)}"${']'.repeat(32)}`)).toHaveLength(1);
  expect(() => parseJson('['.repeat(1e6))).toThrow('nested deeper than 32 levels');
});

test('a byte order mark is accepted and invalid UTF-8 is refused', () => {
  expect(parseJson(Buffer.from('\ufeff{"名":1}'))).toEqual({ 名: 1 });
  expect(() => parseJson(Buffer.from('22b5e722', 'hex'))).toThrow('not valid UTF-8');
});

test('a key named __proto__ stays a key', () => {
  const value = parseJson('{"__proto__":{"n":12345678901234567890}}');
  expect(Object.getPrototypeOf(value)).toBe(Object.prototype);
  expect(Object.entries(value)).toEqual([['__proto__', { n: 12345678901234567890n }]]);
});
