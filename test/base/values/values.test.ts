import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { BYTE_ORDERS, encodeValue, rangeOf, readerOf } from '../../../core/base/values/binary.ts';
import { BadValue, fitValue } from '../../../core/base/values/point.ts';
import { decimalsOf, scalerOf, toRaw } from '../../../core/base/values/scaling.ts';

const read = (layout, hex) => readerOf({ order: 'ABCD', ...layout })(Buffer.from(hex, 'hex'), 0);

describe('bytes and values', () => {
  it.each([
    ['ABCD', '4366199a'],
    ['CDAB', '199a4366'],
    ['BADC', '66439a19'],
    ['DCBA', '9a196643'],
  ])('reads and writes 230.1 as float32 in %s', (order, hex) => {
    expect(read({ type: 'float32', order }, hex)).toBe(230.1);
    expect(encodeValue({ type: 'float32', order }, 230.1).toString('hex')).toBe(hex);
  });

  it('reverses all four words of a 64-bit counter in CDAB, and keeps it exact', () => {
    expect(read({ type: 'uint64', order: 'CDAB' }, '0708050603040102')).toBe(0x0102030405060708n);
  });

  it('gives back every whole number in every order', () => {
    const types = [
      'int8',
      'uint8',
      'int16',
      'uint16',
      'int24',
      'int32',
      'uint32',
      'int48',
      'uint48',
      'int64',
      'uint64',
      'bcd16',
      'bcd32',
    ];
    const cases = fc.constantFrom(...types).chain((type) => {
      const [min, max] = rangeOf({ type });
      return fc.tuple(fc.constant(type), fc.constantFrom(...BYTE_ORDERS), fc.bigInt({ min, max }));
    });
    fc.assert(
      fc.property(cases, ([type, order, value]) => {
        expect(BigInt(readerOf({ type, order })(encodeValue({ type, order }, value), 0))).toBe(value);
      }),
      { seed: 7, numRuns: 2000 },
    );
  });

  it('marks NaN and broken BCD as bad', () => {
    expect(read({ type: 'float32' }, '7fc00000')).toBeInstanceOf(BadValue);
    expect(read({ type: 'bcd16' }, '12a4').reason).toBe('12a4 is not BCD');
  });

  it.each([
    [{ type: 'int16' }, 32768, /outside/],
    [{ type: 'uint16' }, -1, /outside/],
    [{ type: 'int32' }, 1.5, /whole/],
    [{ type: 'float32' }, 1e39, /does not fit/],
    [{ type: 'string', length: 4 }, '断路器', /9 bytes/],
    [{ type: 'string', length: 8, encoding: 'latin1' }, '断', /cannot be written/],
    [{ type: 'bytes', length: 2 }, 'abc', /2 bytes/],
  ])('never wraps or cuts: %j refuses %j', (layout, value, message) => {
    expect(() => encodeValue({ order: 'ABCD', ...layout }, value)).toThrow(message);
  });
});

describe('scaling', () => {
  it('is decimal', () => {
    expect(scalerOf({ scale: 0.01 })(-95)).toBe(-0.95);
    expect(scalerOf({ scale: 0.1, offset: -273.15 })(2932)).toBe(20.05);
    expect(scalerOf({ scale: 0.001 })(230.1)).toBe(0.2301);
    expect(decimalsOf({ type: 'int16', scale: 1e-7 })).toBe(7);
  });

  it('agrees with the decimal text of every count of hundredths, both ways', () => {
    fc.assert(
      fc.property(fc.integer(), (raw) => {
        const value = scalerOf({ scale: 0.01 })(raw);
        expect(value).toBe(Number(`${raw}e-2`));
        expect(toRaw({ type: 'int32', scale: 0.01 }, value)).toBe(raw);
      }),
      { seed: 7, numRuns: 2000 },
    );
  });

  it('refuses a value between two steps, rather than write another', () => {
    expect(() => toRaw({ type: 'int16', scale: 0.1 }, 12.34)).toThrow('12.34 is not a step of 0.1');
  });
});

it.each([
  ['number', '12'],
  ['number', null],
  ['number', Number.NaN],
  ['boolean', 'false'],
  ['boolean', 2],
  ['int64', 2 ** 60],
  ['uint64', '-1'],
  ['text', 5],
])('a %s point does not take %j', (kind, value) => {
  expect(fitValue(kind, value)).toBeInstanceOf(BadValue);
});
