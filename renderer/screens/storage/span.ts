// How long history is kept, as it is typed and as it is said.
import { locale, withDecimalPoint } from '../../i18n/index.ts';

const UNITS = [
  { symbol: 'ms', unit: 'millisecond', typed: /^ms$/i },
  { symbol: 's', unit: 'second', typed: /^(s|seconds?|秒)$/i },
  { symbol: 'm', unit: 'minute', typed: /^(m|min|minutes?|分钟)$/i },
  { symbol: 'h', unit: 'hour', typed: /^(h|hours?|小时)$/i },
  { symbol: 'd', unit: 'day', typed: /^(d|days?|天)$/i },
  { symbol: 'mo', unit: 'month', typed: /^(mo|months?|个?月)$/i },
  { symbol: 'y', unit: 'year', typed: /^(y|years?|年)$/i },
];

function read(text: string) {
  const [, digits = '', word = ''] = /^([\d.,]+)\s*(\S+)$/.exec(text.trim()) ?? [];
  const amount = Number(withDecimalPoint(digits));
  const found = UNITS.find(({ typed }) => typed.test(word));
  return found && amount > 0 ? { ...found, amount } : undefined;
}

/** `6 months` and `6个月` as `6mo`. What cannot be read stays as it was typed, for the gateway to judge. */
export function asSpan(typed: string): string | undefined {
  const span = read(typed);
  return span ? `${span.amount}${span.symbol}` : typed.trim() || undefined;
}

export function spanInWords(text: string): string | undefined {
  const span = read(text);
  return span?.amount.toLocaleString(locale(), { style: 'unit', unit: span.unit, unitDisplay: 'long' });
}
