// Values as the standard writes them: XXX.X is four BCD digits, of which one is a decimal.
import { SwitchyardError } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';
import { BadValue, type Value } from '../../../base/values/point.ts';
import { digitsOf, lowFirst } from './frames.ts';

export interface Format {
  readonly pattern: string;
  /** `digits` is a number that is a name, and keeps its leading zeros. `word` is binary. */
  readonly kind: 'number' | 'digits' | 'word' | 'time';
  /** Bytes. */
  readonly size: number;
  readonly decimals: number;
  /** The top bit is a sign. */
  readonly signed: boolean;
}

/** How each is shown. WW is the day of the week. */
const TIMES = new Map([
  ['YYMMDDhhmmss', '20YY-MM-DDThh:mm:ss'],
  ['YYMMDDhhmm', '20YY-MM-DDThh:mm'],
  ['YYMMDDWW', '20YY-MM-DD'],
  ['YYMMDD', '20YY-MM-DD'],
  ['MMDDhhmm', 'MM-DDThh:mm'],
  ['hhmmss', 'hh:mm:ss'],
]);
const TIME_PART = /YY|MM|DD|WW|hh|mm|ss/g;
const TIME_RANGES: Readonly<Record<string, readonly [number, number]>> = {
  MM: [1, 12],
  DD: [1, 31],
  hh: [0, 23],
  mm: [0, 59],
  ss: [0, 59],
};
/** More would not be exact in a number. */
const MAX_DIGITS = 14;

const invalid = (why: string): SwitchyardError => new SwitchyardError('invalid', why);

export function parseFormat(pattern: string, signed = false): Format {
  const unsigned = (kind: Format['kind']): Format => {
    if (signed) throw invalid(msg`a value of the format ${pattern} has no sign`);
    return { pattern, kind, size: pattern.length / 2, decimals: 0, signed };
  };
  if (TIMES.has(pattern)) return unsigned('time');
  if (/^(NN){6,32}$/.test(pattern)) return unsigned('digits');
  if (/^(HH){1,4}$/.test(pattern)) return unsigned('word');
  const [, whole = '', fraction = ''] = /^([XN]+)(?:\.([XN]+))?$/i.exec(pattern) ?? [];
  const digits = whole.length + fraction.length;
  if (digits === 0 || digits > MAX_DIGITS)
    throw invalid(msg`"${pattern}" is not a format; write one such as XXXXXX.XX, HHHH or YYMMDDhhmm`);
  return { pattern, kind: 'number', size: Math.ceil(digits / 2), decimals: fraction.length, signed };
}

function decodeTime(pattern: string, digits: string): string | BadValue {
  const partOf = (name: string): string => digits.slice(pattern.indexOf(name)).slice(0, 2);
  const wrong = Object.entries(TIME_RANGES).some(
    ([name, [min, max]]) => pattern.includes(name) && (Number(partOf(name)) < min || Number(partOf(name)) > max),
  );
  if (!wrong) return (TIMES.get(pattern) as string).replace(TIME_PART, partOf);
  return new BadValue(Number(digits) === 0 ? msg`the meter has recorded no time yet` : msg`${digits} is not a time`);
}

/** `bytes` are as many as the format has. */
export function decodeValue({ pattern, kind, size, decimals, signed }: Format, bytes: Buffer): Value | BadValue {
  if (bytes.every((byte) => byte === 0xff)) return new BadValue(msg`the meter does not have this value`);
  if (kind === 'word') return bytes.readUIntLE(0, size);
  const top = bytes.readUInt8(size - 1);
  const negative = signed && top >= 0x80;
  const digits = digitsOf(negative ? Buffer.of(...bytes.subarray(0, -1), top - 0x80) : bytes);
  if (/\D/.test(digits)) return new BadValue(msg`${digitsOf(bytes)} does not fit the format ${pattern}`);
  if (kind === 'digits') return digits;
  if (kind === 'time') return decodeTime(pattern, digits);
  const amount = Number(digits) / 10 ** decimals;
  return negative ? 0 - amount : amount;
}

function timeDigits(pattern: string, text: string): string {
  const shape = (TIMES.get(pattern) as string).replace(TIME_PART, '(?<$&>\\d\\d)');
  const parts = new RegExp(`^${shape}$`).exec(text)?.groups;
  if (!parts) return '';
  const { YY = '00', MM = '01', DD = '01' } = parts;
  const day = new Date(Date.UTC(2000 + Number(YY), Number(MM) - 1, Number(DD)));
  if (day.getUTCDate() !== Number(DD)) return '';
  return pattern.replace(TIME_PART, (name) => parts[name] ?? `0${day.getUTCDay()}`);
}

/** Throws `invalid` rather than round or cut a value. */
export function encodeValue(format: Format, value: Value): Buffer {
  const { pattern, kind, size, decimals, signed } = format;
  const steps = Math.round(Math.abs(Number(value)) * 10 ** decimals);
  let digits = steps.toString(kind === 'word' ? 16 : 10).padStart(2 * size, '0');
  if (kind === 'digits' || kind === 'time') digits = kind === 'time' ? timeDigits(pattern, String(value)) : `${value}`;
  const bytes = lowFirst(digits);
  if (digits.length === 2 * size && bytes.length === size) {
    if (signed && Number(value) < 0) bytes[size - 1] = bytes.readUInt8(size - 1) | 0x80;
    if (decodeValue(format, bytes) === value) return bytes;
  }
  throw invalid(msg`${value} does not fit the format ${TIMES.get(pattern) ?? pattern}`);
}
