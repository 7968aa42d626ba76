import { locale, t } from './translate.ts';

/** ISO 8601 as the API writes it, or milliseconds since the epoch. */
export type Time = string | number;

const numberFormats = new Map<string, Intl.NumberFormat>();
const dateFormats = new Map<string, Intl.DateTimeFormat>();

// Making an Intl formatter costs far more than using one, and a live table formats hundreds of cells a second.
function cached<Format>(formats: Map<string, Format>, name: string, make: () => Format): Format {
  const key = `${locale()} ${name}`;
  const format = formats.get(key) ?? make();
  formats.set(key, format);
  return format;
}

function numberOptions(size: number, decimals: number | undefined): Intl.NumberFormatOptions {
  if (size >= 1e15) return { notation: 'scientific', maximumSignificantDigits: 6 };
  if (decimals !== undefined) return { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  if (size > 0 && size < 1e-6) return { notation: 'scientific', maximumSignificantDigits: 3 };
  if (size < 1) return { maximumSignificantDigits: 3 };
  return { maximumFractionDigits: size < 10 ? 3 : 2 };
}

/** With `decimals` exactly that many; otherwise as many as the size of the number calls for. */
export function formatNumber(value: number | bigint, decimals?: number): string {
  const options = typeof value === 'bigint' ? {} : numberOptions(Math.abs(value), decimals);
  const format = cached(numberFormats, JSON.stringify(options), () => new Intl.NumberFormat(locale(), options));
  return format.format(value === 0 ? 0 : value);
}

export function toMillis(time: Time): number {
  return typeof time === 'number' ? time : Date.parse(time);
}

const CLOCK = { hour: '2-digit', minute: '2-digit', hourCycle: 'h23' } as const;
const TIME_STYLES = {
  minute: CLOCK,
  second: { ...CLOCK, second: '2-digit' },
  millisecond: { ...CLOCK, second: '2-digit', fractionalSecondDigits: 3 },
  day: { month: 'short', day: 'numeric' },
  full: { year: 'numeric', month: 'short', day: 'numeric', ...CLOCK, second: '2-digit' },
} as const satisfies Record<string, Intl.DateTimeFormatOptions>;

/** In the PC's time zone, on a 24-hour clock. */
export function formatTime(time: Time, style: keyof typeof TIME_STYLES = 'second'): string {
  const millis = toMillis(time);
  if (Number.isNaN(new Date(millis).getTime())) return String(time);
  return cached(dateFormats, style, () => new Intl.DateTimeFormat(locale(), TIME_STYLES[style])).format(millis);
}

export function formatDateTime(time: Time): string {
  return formatTime(time, 'full');
}

/** `12.5 ms`, `3 s`, `20 min`, `1.5 h`, `7 d`. */
export function formatDuration(millis: number): string {
  const amount = (unit: number): string => {
    const units = millis / unit;
    return formatNumber(units < 100 ? Math.round(units * 10) / 10 : Math.round(units));
  };
  if (millis < 1000) return t('{{amount}} ms', { amount: amount(1) });
  if (millis < 60_000) return t('{{amount}} s', { amount: amount(1000) });
  if (millis < 3_600_000) return t('{{amount}} min', { amount: amount(60_000) });
  if (millis < 86_400_000) return t('{{amount}} h', { amount: amount(3_600_000) });
  return t('{{amount}} d', { amount: amount(86_400_000) });
}

/** Whole units, for a figure that is redrawn every second. */
export function formatAge(millis: number): string {
  if (millis < 2000) return t('now');
  const unit = [86_400_000, 3_600_000, 60_000].find((size) => millis >= size) ?? 1000;
  return t('{{age}} ago', { age: formatDuration(Math.floor(millis / unit) * unit) });
}

export function formatBytes(bytes: number): string {
  const units = ['B', 'kB', 'MB', 'GB', 'TB'];
  const step = Math.min(units.length - 1, Math.floor(Math.log10(Math.max(bytes, 1)) / 3));
  const amount = bytes / 1000 ** step;
  return `${formatNumber(amount, step > 0 && amount < 100 ? 1 : 0)} ${units[step]}`;
}

/** Orders names as people expect: `feeder-2` before `feeder-10`. */
export const compareNames = new Intl.Collator('en', { numeric: true }).compare;
