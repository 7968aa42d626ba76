// A device's own time, as a count since an epoch or as calendar digits.
import { FixedOffsetZone, type Zone } from 'luxon';
import { messageOf, SettingError, type SettingPath } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';
import { formatTime, type Micros, nowMicros, parseTime } from '../../../base/time.ts';
import { fromLocalTime, zoneOf } from '../../../base/zones.ts';
import { type Cell, cellOf } from './cell.ts';
import type { Field } from './definition.ts';

export interface Clock {
  /** Undefined when the bytes hold no time. */
  read(bytes: Buffer, start: number, end: number): Micros | undefined;
  write(at: Micros): Buffer;
}

const UNITS = new Map([
  ['s', 1e6],
  ['ms', 1e3],
  ['us', 1],
]);

/** Where each token's digits lie in an ISO time. */
const TOKENS = {
  YYYY: [0, 4],
  YY: [2, 4],
  MM: [5, 7],
  DD: [8, 10],
  hh: [11, 13],
  mm: [14, 16],
  ss: [17, 19],
  SSS: [20, 23],
} as const;
type Token = keyof typeof TOKENS;
const TOKEN = /YYYY|YY|MM|DD|hh|mm|ss|SSS/g;

/** Not the present: a site file must not be refused because the PC's clock is wrong. */
const TRIAL: Micros = Date.UTC(2030, 0, 1) * 1000;

export function clockOf(cell: Cell, field: Field, path: SettingPath): Clock {
  const clock = chooseClock(cell, field, path);
  try {
    clock.write(TRIAL);
  } catch (error) {
    throw new SettingError(path, msg`is too small for a time: ${messageOf(error)}`);
  }
  return clock;
}

function chooseClock(cell: Cell, field: Field, path: SettingPath): Clock {
  const { pattern } = field;
  const counts = pattern === undefined && cell.layout.type !== 'string';
  const stray = counts ? (['zone'] as const) : (['unit', 'epoch'] as const);
  for (const key of stray) {
    if (field[key] === undefined) continue;
    throw new SettingError(
      [...path, key],
      counts ? msg`does not apply to a time given as a count` : msg`does not apply to a time given as a date`,
    );
  }
  if (counts) return countingClock(cell, field, path);
  const zone = clockZone(field.zone ?? 'UTC');
  if (!zone) throw new SettingError([...path, 'zone'], msg`must be a time zone, such as Asia/Shanghai, UTC or +08:00`);
  return pattern === undefined ? isoClock(cell, zone) : calendarClock(cell, pattern, zone, path);
}

/** Offsets go up to 19:59 here, beyond any real zone's, as stored site files may hold them. */
function clockZone(name: string): Zone | undefined {
  const [, sign, hours, minutes] = /^([+-])([01]\d):?([0-5]\d)$/.exec(name) ?? [];
  return sign ? FixedOffsetZone.instance(Number(`${sign}1`) * (Number(hours) * 60 + Number(minutes))) : zoneOf(name);
}

const localTime = (zone: Zone, at: Micros): string => formatTime(at + zone.offset(Math.floor(at / 1000)) * 6e7);

function countingClock(cell: Cell, field: Field, path: SettingPath): Clock {
  if (!/int|float64/.test(cell.layout.type)) {
    throw new SettingError(
      [...path, 'pattern'],
      msg`is needed for a time in ${cell.layout.type}, such as YYMMDDhhmmss`,
    );
  }
  const unit = UNITS.get(field.unit ?? 's');
  if (!unit) throw new SettingError([...path, 'unit'], msg`must be s, ms or us`);
  const epoch = parseTime(field.epoch ?? '1970-01-01');
  if (epoch === undefined) throw new SettingError([...path, 'epoch'], msg`must be a date, such as 2000-01-01`);
  return {
    read(bytes, start, end) {
      const raw = cell.read(bytes, start, end);
      if (typeof raw !== 'number' && typeof raw !== 'bigint') return undefined;
      const at = epoch + Math.round(Number(raw) * unit);
      return Number.isSafeInteger(at) ? at : undefined;
    },
    write: (at) => cell.write(Math.floor((at - epoch) / unit)),
  };
}

function isoClock(cell: Cell, zone: Zone): Clock {
  const utc = zone.isUniversal && zone.offset(0) === 0;
  return {
    read(bytes, start, end) {
      const typed = String(cell.read(bytes, start, end));
      const at = parseTime(typed);
      return at === undefined || /:.*[Z+-]/i.test(typed) ? at : fromLocalTime(zone, at, nowMicros());
    },
    write: (at) => cell.write(`${localTime(zone, at).slice(0, 19)}${utc ? 'Z' : ''}`),
  };
}

function calendarClock(cell: Cell, pattern: string, zone: Zone, path: SettingPath): Clock {
  const places = [...pattern.matchAll(TOKEN)].map((match) => ({ token: match[0] as Token, at: match.index ?? 0 }));
  const tokens = places.map(({ token }) => token);
  if (
    !['YY', 'MM', 'DD', 'hh', 'mm'].every((needed) => tokens.filter((token) => token.startsWith(needed)).length === 1)
  ) {
    throw new SettingError(
      [...path, 'pattern'],
      msg`must hold YYYY or YY, MM, DD, hh and mm once each, such as YYMMDDhhmmss`,
    );
  }
  const [unknown] = /[YMDHhmsS]+/.exec(pattern.replace(TOKEN, ' ')) ?? [];
  if (unknown)
    throw new SettingError([...path, 'pattern'], msg`"${unknown}" is none of ${Object.keys(TOKENS).join(', ')}`);
  const digits = digitsOf(cell, pattern, tokens, path);
  return {
    read(bytes, start, end) {
      const typed = digits.read(bytes, start, end);
      if (typed.length !== pattern.length) return undefined;
      const iso = [...'2000-00-00T00:00:00.000'];
      for (const { token, at } of places)
        iso.splice(TOKENS[token][0], token.length, ...typed.slice(at, at + token.length));
      const local = parseTime(iso.join(''));
      return local === undefined || !Number.isSafeInteger(local) ? undefined : fromLocalTime(zone, local, nowMicros());
    },
    write(at) {
      const iso = localTime(zone, at);
      return digits.write(
        pattern.replace(TOKEN, (token) => iso.slice(...(TOKENS[token as Token] as [number, number]))),
      );
    },
  };
}

interface Digits {
  read(bytes: Buffer, start: number, end: number): string;
  write(digits: string): Buffer;
}

/** The time as the characters of its pattern. BCD stands in the pattern's order, whatever the byte order. */
function digitsOf(cell: Cell, pattern: string, tokens: readonly Token[], path: SettingPath): Digits {
  const { type, format, size, order } = cell.layout;
  const wrong = (why: string): SettingError => new SettingError([...path, 'pattern'], why);
  if (type === 'string') {
    return { read: (bytes, start, end) => String(cell.read(bytes, start, end)), write: (digits) => cell.write(digits) };
  }
  if (format !== 'binary' || (type !== 'bcd' && type !== 'bytes'))
    throw wrong(msg`needs a type of string, bcd or bytes`);
  if (tokens.join('') !== pattern) throw wrong(msg`cannot hold punctuation in ${type}`);
  const numbers = tokens.map((token) =>
    cellOf({ type: token.length > 2 ? 'uint16' : 'uint8', order, format, size: token.length > 2 ? 2 : 1 }),
  );
  const needed = type === 'bcd' ? pattern.length / 2 : numbers.reduce((sum, { layout }) => sum + (layout.size ?? 0), 0);
  if (size !== needed) throw wrong(msg`takes ${needed} bytes, but the field's length is ${size ?? msg`not fixed`}`);
  if (type === 'bcd') {
    return {
      read: (bytes, start, end) => bytes.toString('hex', start, end),
      write: (digits) => Buffer.from(digits, 'hex'),
    };
  }
  return {
    read(bytes, start) {
      let at = start;
      const parts = numbers.map((number, index) => {
        const from = at;
        at += number.layout.size ?? 0;
        return String(number.read(bytes, from, at)).padStart(tokens[index]?.length ?? 0, '0');
      });
      return parts.join('');
    },
    write(digits) {
      let at = 0;
      const parts = numbers.map((number, index) => {
        const from = at;
        at += tokens[index]?.length ?? 0;
        return number.write(Number(digits.slice(from, at)));
      });
      return Buffer.concat(parts);
    },
  };
}
