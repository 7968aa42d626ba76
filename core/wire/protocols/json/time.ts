import type { Json } from '../../../base/json.ts';
import { msg } from '../../../base/messages.ts';
import { formatTime, type Micros, parseTime } from '../../../base/time.ts';
import { cellOf } from '../frames/cell.ts';
import { clockOf } from '../frames/clock.ts';
import { type TimeSettings, WIDE_OFFSET } from './settings.ts';

type Unit = Exclude<TimeSettings['unit'], 'auto'>;

const MICROS_IN = { s: 1e6, ms: 1e3, us: 1, ns: 1e-3 };

/** From 1973 on, a count's size tells its unit. */
function unitOf(count: number): Unit {
  if (count < 1e11) return 's';
  if (count < 1e14) return 'ms';
  return count < 1e17 ? 'us' : 'ns';
}

function fromCount(count: number | bigint, given: TimeSettings['unit']): Micros {
  const unit = given === 'auto' ? unitOf(Number(count)) : given;
  if (unit === 'ns') return typeof count === 'bigint' ? Number(count / 1000n) : Math.floor(count / 1000);
  // The fraction is scaled by itself, where a double has digits to spare.
  const whole = Math.floor(Number(count));
  return whole * MICROS_IN[unit] + Math.round((Number(count) - whole) * MICROS_IN[unit]);
}

/** A date as text, read as in a `frames` model: by `pattern`, or as ISO 8601. */
function dateReaderOf({ zone, pattern }: TimeSettings): (typed: string) => Micros | undefined {
  if (pattern === undefined && (zone === 'Z' || WIDE_OFFSET.test(zone)))
    return (typed) => parseTime(/[T ][\d:.,]+$/i.test(typed) ? typed + zone : typed);
  const cell = cellOf({ type: 'string', format: 'text', order: 'ABCD', size: undefined });
  const clock = clockOf(cell, { zone, pattern }, ['time']);
  return (typed) => {
    const bytes = Buffer.from(typed);
    return clock.read(bytes, 0, bytes.length);
  };
}

/** The reader gives a device's own time; undefined unless it is one between 1970 and 2255. */
export function timeReaderOf(settings: TimeSettings): (sent: Json) => Micros | undefined {
  const { unit, pattern } = settings;
  const readDate = dateReaderOf(settings);
  return (sent) => {
    let at: Micros | undefined;
    if (typeof sent === 'number' || typeof sent === 'bigint')
      at = pattern === undefined ? fromCount(sent, unit) : readDate(String(sent).padStart(pattern.length, '0'));
    else if (typeof sent !== 'string' || sent.length > 40) return undefined;
    else if (pattern !== undefined) at = readDate(sent);
    else if (/^\d+$/.test(sent)) at = fromCount(BigInt(sent), unit);
    else if (/^\d+\.\d+$/.test(sent)) at = fromCount(Number(sent), unit);
    else at = readDate(sent);
    return at !== undefined && at >= 0 && Number.isSafeInteger(at) ? at : undefined;
  };
}

/** Why a time is implausible; undefined when it is not. */
export function doubtAbout(at: Micros, now: Micros, { maxAhead, maxAge }: TimeSettings): string | undefined {
  if (at <= now + maxAhead * 1000 && at >= now - maxAge * 1000) return undefined;
  return at > now
    ? msg`implausible time: ${formatTime(at)} is in the future; check the device's clock, or set time.clock to gateway`
    : msg`implausible time: ${formatTime(at)} is too far in the past; check the device's clock, or set time.clock to gateway`;
}
