import { expect, it } from 'vitest';
import { compileFormula, typeOfValue } from '../../core/base/formulas/compile.ts';
import { evaluate } from '../../core/base/formulas/evaluate.ts';
import { ExactSum } from '../../core/base/formulas/numbers.ts';
import { FormulaError } from '../../core/base/formulas/parse.ts';

const VALUES = { a: 6, zero: 0, on: true, mode: 'auto', 电流: 2.5, wide: 2n ** 63n + 1n };

const compile = (text) =>
  compileFormula(text, ({ name }) => {
    if (!Object.hasOwn(VALUES, name.text)) throw new FormulaError('unknown', name);
    const value = VALUES[name.text];
    return { label: name.text, type: typeof value === 'bigint' ? 'number' : typeOfValue(value) };
  });
const resultOf = (text, states = {}) =>
  evaluate(compile(text), ({ label }) => ({ value: VALUES[label], quality: 'good', ...states[label] }));

it.each([
  ['1 + 2 * 3 - 4 / 8', 6.5],
  ['2 ** 3 ** 2', 512],
  ['(-2) ** 2 + 10 ** -1', 4.1],
  ['0.1 + 0.2', 0.3],
  ['100.1 - 100', 0.1],
  ['0.1 * 3 == 0.3', true],
  ['1 / 3 * 3', 1],
  ['0.3 % 0.1', 0],
  ['floor(4.35 * 100)', 435],
  ['round(1.005, 2) + round(-2.5)', -1.99],
  ['1e-12 * 3', 3e-12],
  ['0x7fff % 256', 255],
  ['-zero', 0],
  ['on * a + 电流', 8.5],
  ['!(on && a > 7) || false', true],
  ['mode == "auto" ? \'A\' : "M"', 'A'],
  ['zero > 0 ? a / zero : -1', -1],
  ['max(a, min(9, 7), abs(-3)) + sqrt(16) + clamp(a, 0, 5)', 16],
  ['bit(a, 1) && !bit(a, 0) && bit(-1, 40)', true],
  ['bit(wide, 63) && bit(wide, 0) && !bit(wide, 1)', true],
  ['bits(0xabcd, 4, 8)', 0xbc],
  ['number(" 1.5") + point("a")', 7.5],
])('computes %s', (text, value) => {
  expect(resultOf(text)).toEqual({ value, quality: 'good' });
});

it.each([
  ['a / zero', 'division by zero'],
  ['a % zero > 1', 'division by zero'],
  ['sqrt(-a) > 1', 'sqrt has no result'],
  ['1e308 * 10', 'too large'],
  ['wide - 1', 'wide is too large'],
  ['bit(电流, 0)', 'bit has no result'],
  ['number(mode)', '"auto" is not a number'],
])('gives a bad value for %s', (text, reason) => {
  expect(resultOf(text)).toEqual({ value: undefined, quality: 'bad', reason: expect.stringContaining(reason) });
});

it.each([
  ['a + ', 4, 'ends too early'],
  ['a + * 2', 4, '"*" is not expected'],
  ['a 2', 2, '"2" is not expected'],
  ['min(1 2)', 6, '"2" is not expected'],
  ['a; a', 1, '";" is not expected'],
  ['(a, a)', 2, '"," is not expected'],
  ['a = 1', 2, 'write =='],
  ['a ^ 2', 1, 'write **'],
  ['-a ** 2', 0, 'use brackets'],
  ['1 < a < 9', 0, 'join two comparisons'],
  ['1 + nope', 4, 'unknown'],
  ['constructor', 0, 'unknown'],
  ['2 * toString(a)', 4, 'no function "toString"'],
  ['a.constructor', 1, '"." is not expected'],
  ['abs(a).b', 3, 'cannot hold'],
  ['abs(a)(1)', 3, 'cannot hold'],
  ['[1]', 0, '"[" is not expected'],
  ['this', 0, 'cannot hold'],
  ['1 + null', 4, 'cannot hold'],
  ['1 + mode', 4, 'text can only'],
  ['on ? mode : 1', 5, 'text can only'],
  ['abs(1, 2)', 0, 'write abs(x)'],
  ['total(a)', 6, 'in quotes'],
  [`${'('.repeat(33)}1${')'.repeat(33)}`, 33, 'at most 32 deep'],
  [`${'!'.repeat(900)}1`, 32, 'at most 32 deep'],
  ['1+'.repeat(1001), 2000, 'at most 2000 characters'],
])('refuses %.30s with its place', (text, from, reason) => {
  expect(() => compile(text)).toThrow(
    expect.objectContaining({ place: expect.objectContaining({ from }), reason: expect.stringContaining(reason) }),
  );
});

it('takes a formula at its limits', () => {
  expect(resultOf(`${'('.repeat(32)}1${')'.repeat(32)}`).value).toBe(1);
  expect(resultOf(`${'1+'.repeat(999)}1`).value).toBe(1000);
});

it('has the worst quality of its inputs, and names the one at fault', () => {
  const stale = { quality: 'stale' };
  expect(resultOf('on ? a : zero', { zero: stale })).toEqual({ value: 6, quality: 'stale', reason: 'zero is stale' });
  expect(resultOf('a + zero', { a: stale, zero: { quality: 'bad', reason: 'broken' } })).toEqual({
    quality: 'bad',
    reason: 'zero: broken',
  });
});

it('keeps a sum exact through any number of changes', () => {
  const sum = new ExactSum();
  sum.add(0.1);
  let last = 0;
  for (let step = 1; step <= 50_000; step++) {
    sum.add(-last);
    last = Math.sin(step) * 10 ** (step % 25);
    sum.add(last);
  }
  sum.add(-last);
  expect(sum.value).toBe(0.1);
});
