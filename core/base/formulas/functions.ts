import { tidy } from './numbers.ts';

interface NumericFunction {
  /** As the editor shows it. */
  readonly usage: string;
  readonly least: number;
  readonly most: number;
  run(...values: number[]): number;
}

const MANY = 100;
const ofOne = (name: string, run: (x: number) => number): [string, NumericFunction] => [
  name,
  { usage: `${name}(x)`, least: 1, most: 1, run },
];

/** Halves go away from zero, as in a spreadsheet. */
function round(x: number, decimals = 0): number {
  const power = 10 ** Math.trunc(decimals);
  return (Math.sign(x) * Math.round(tidy(Math.abs(x) * power))) / power;
}

/** Two's complement, so that a negative register has the bits that it had on the wire. */
export function bitsOf(x: number | bigint, first: number, count: number): number {
  const whole =
    (typeof x === 'bigint' || Number.isSafeInteger(x)) && Number.isInteger(first) && Number.isInteger(count);
  if (!whole || first < 0 || count < 1 || count > 53 || first + count > 64) return NaN;
  if (typeof x === 'number' && first + count < 32) return (x >>> first) & (2 ** count - 1);
  return Number(BigInt.asUintN(count, BigInt(x) >> BigInt(first)));
}

const PLAIN = [
  'abs',
  'sign',
  'sqrt',
  'exp',
  'log',
  'log10',
  'log2',
  'sin',
  'cos',
  'tan',
  'asin',
  'acos',
  'atan',
] as const;

export const NUMERIC_FUNCTIONS: ReadonlyMap<string, NumericFunction> = new Map([
  ...PLAIN.map((name) => ofOne(name, Math[name])),
  ...(['floor', 'ceil', 'trunc'] as const).map((name) => ofOne(name, (x) => Math[name](tidy(x)))),
  ofOne('ln', Math.log),
  ['round', { usage: 'round(x, decimals)', least: 1, most: 2, run: round }],
  ['min', { usage: 'min(a, b, …)', least: 1, most: MANY, run: Math.min }],
  ['max', { usage: 'max(a, b, …)', least: 1, most: MANY, run: Math.max }],
  ['avg', { usage: 'avg(a, b, …)', least: 1, most: MANY, run: (...all) => all.reduce((a, b) => a + b) / all.length }],
  ['hypot', { usage: 'hypot(a, b, …)', least: 1, most: MANY, run: Math.hypot }],
  ['pow', { usage: 'pow(x, y)', least: 2, most: 2, run: Math.pow }],
  ['atan2', { usage: 'atan2(y, x)', least: 2, most: 2, run: Math.atan2 }],
  [
    'clamp',
    { usage: 'clamp(x, low, high)', least: 3, most: 3, run: (x, low, high) => Math.min(Math.max(x, low), high) },
  ],
  ['pi', { usage: 'pi()', least: 0, most: 0, run: () => Math.PI }],
]);

/** How each function is written, by name. */
export const USAGES: ReadonlyMap<string, string> = new Map([
  ['point', 'point("device", "name")'],
  ['total', 'total("name", "tag", "text")'],
  ['bit', 'bit(x, n)'],
  // Not a message: how a call is written.
  ['bits', 'bits(x, first, count)'],
  ['number', 'number(text)'],
  ...[...NUMERIC_FUNCTIONS].map(([name, { usage }]): [string, string] => [name, usage]),
]);
