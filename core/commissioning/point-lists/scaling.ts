// The ways in which lists say how a raw number becomes a value.
import { SettingError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import { quoted } from './table.ts';

export interface Linear {
  readonly scale: number;
  readonly offset?: number;
}

type ReadNumber = (text: string) => number;

/** Without the noise of binary arithmetic: 0.1, not 0.09999999999999999. */
export const rounded = (number: number): number => Number(number.toPrecision(15));

export const isPowerOfTen = (number: number): boolean => /^1e/.test(number.toExponential());

function refuse(message: string): never {
  throw new SettingError([], message);
}

/** `x10` is left out: half of the manuals mean that the register holds ten times the value. */
function factorOf(text: string, sign: string, factor: number): number {
  if ('/÷'.includes(sign)) return rounded(1 / factor);
  if (factor <= 1) return factor;
  return refuse(msg`${quoted(text)} could multiply or divide; write the scale as ${factor} or ${rounded(1 / factor)}`);
}

/** Also `1/10`, `÷10`, `×0.1` and `10^-1`. */
export function parseScale(text: string, number: ReadNumber): number {
  const [, power] = /^10 ?(?:\^|\*\*) ?\(?([+-]?\d{1,2})\)?$/.exec(text) ?? [];
  if (power) return Number(`1e${power}`);
  const [, above, below] = /^(-?[\d.,]+) ?\/ ?([\d.,]+)$/.exec(text) ?? [];
  if (above && below) return rounded(number(above) / number(below));
  const [, sign, factor] = /^([x×*/÷]) ?([\d.,]+)$/i.exec(text) ?? [];
  return sign && factor ? factorOf(text, sign, number(factor)) : number(text);
}

const STEP_BEFORE = /^([x×*] ?)?(\d+(?:[.,]\d+)?|1\/10+|10\^-?\d) ?[*×]? ?((?![eE][+-]?\d)[\p{L}°%℃℉‰].*)?$/u;
const STEP_AFTER = /^([^\d]{0,20}?) ?\(?(?:([x×*/÷]) ?(10+|0[.,]0*1)|(0[.,]0*1))\)?$/i;

/** Whether a unit such as `0.1V` or `V/10` says what one step of the raw number is worth. */
export const holdsStep = (unit: string): boolean =>
  !/^(1|0\d*)$/.test(unit) && (STEP_BEFORE.test(unit) || STEP_AFTER.test(unit));

export function splitUnit(text: string, number: ReadNumber): { readonly step: number; readonly unit: string } {
  const [, times, before, unit = ''] = STEP_BEFORE.exec(text) ?? [];
  if (before) {
    const step = parseScale(before, number);
    if (step > 1 && !isPowerOfTen(step)) {
      refuse(msg`${quoted(text)} may hold a scale; write the scale and the unit apart`);
    }
    return { step: times ? factorOf(text, '*', step) : step, unit };
  }
  const [, rest = '', sign = '*', factor, fraction = ''] = STEP_AFTER.exec(text) ?? [];
  return { step: factorOf(text, sign, number(factor ?? fraction)), unit: rest };
}

const N = String.raw`(\d+(?:\.\d+)?(?:e-?\d+)?|\.\d+)`;
const RAW = '(?:x|v|val|value|raw|reg|register|data|原始值|寄存器值)';
const CALL = new RegExp(String.raw`^(?:scale|scale_int|multiply)\((-?)${N}\)$`);
const AFTER = new RegExp(String.raw`^(?:${RAW}|\(${RAW}([+-])${N}\))(?:([*/])(-?)${N})?(?:([+-])${N})?$`);
const BEFORE = new RegExp(String.raw`^(-?)${N}\*${RAW}(?:([+-])${N})?$`);

/** `scale(0.1)`, `x / 10 - 40`, `(raw - 400) * 0.1` or `0.1 * x`. Undefined for anything else. */
export function parseLinear(typed: string): Linear | undefined {
  const text = typed.toLowerCase().replace(/\s/g, '').replace(/^y?=/, '').replace('×', '*').replace('÷', '/');
  const signed = (sign = '', digits = '0'): number => Number(sign + digits);
  const simple = CALL.exec(text) ?? BEFORE.exec(text);
  if (simple) return { scale: signed(simple[1], simple[2]), offset: signed(simple[3], simple[4]) };
  const match = AFTER.exec(text);
  if (!match) return undefined;
  const factor = signed(match[4], match[5] ?? '1');
  const scale = rounded(match[3] === '/' ? 1 / factor : factor);
  return { scale, offset: rounded(signed(match[1], match[2]) * scale + signed(match[6], match[7])) };
}

/** The line through two pairs of a raw number and its value. */
export function throughPoints([rawLow, rawHigh, low, high]: readonly (number | undefined)[]): Linear {
  if (rawLow === undefined || rawHigh === undefined || low === undefined || high === undefined || rawLow === rawHigh) {
    refuse(msg`needs two different raw limits and both scaled limits`);
  }
  const scale = (high - low) / (rawHigh - rawLow);
  return { scale: rounded(scale), offset: rounded(low - rounded(rawLow * scale)) };
}
