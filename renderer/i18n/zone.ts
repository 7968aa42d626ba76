// The site's clock. Every time that the console shows, takes or exports is on it, whatever this PC is set to.
import { DateTime, FixedOffsetZone, IANAZone, SystemZone, type Zone } from 'luxon';

const MINUTE = 60_000;
const DAY = 86_400_000;
/** Clocks change on a quarter of an hour, so one look-up, which is slow, serves all of it. */
const QUARTER = 15 * MINUTE;
const MOST_OFFSETS = 10_000;

let zone: Zone = SystemZone.instance;
const offsets = new Map<number, number>();

/** Takes the site's `zone` setting. Until then, and for a name that this browser lacks, times are the PC's. */
export function setZone(name: string | undefined): void {
  const offset = name?.replace(/^(?:UTC|Z)?([+-]\d\d?):?(\d\d)?$/i, 'UTC$1:$2').replace(/:$|^Z$/i, '');
  const named = name && IANAZone.isValidZone(name) ? IANAZone.create(name) : SystemZone.instance;
  zone = (name && FixedOffsetZone.parseSpecifier(offset || 'UTC')) || named;
  offsets.clear();
}

/** `Asia/Shanghai`, or `UTC+8`. */
export function zoneName(): string {
  return zone.name;
}

/** Milliseconds by which the site's clock is ahead of UTC at that time. */
export function zoneOffset(at: number): number {
  if (zone.type !== 'iana') return zone.offset(at) * MINUTE;
  const quarter = Math.floor(at / QUARTER);
  if (offsets.size > MOST_OFFSETS) offsets.clear();
  const offset = offsets.get(quarter) ?? zone.offset(quarter * QUARTER) * MINUTE;
  offsets.set(quarter, offset);
  return offset;
}

/** `2026-01-31T08:15:00.000` on the site's clock; empty for no time. Its first 19 characters suit `datetime-local`. */
export function toSiteTime(at: number): string {
  const shifted = new Date(Number.isFinite(at) ? at + zoneOffset(at) : Number.NaN);
  return Number.isNaN(shifted.getTime()) ? '' : shifted.toISOString().slice(0, -1);
}

/** Reads what a `date` or `datetime-local` field holds, `laterDays` on. NaN unless it is whole. */
export function fromSiteTime(text: string, laterDays = 0): number {
  return DateTime.fromISO(text, { zone }).plus({ days: laterDays }).toMillis();
}

/** The offset, as `+02:00`, of a time in the hour that the clock shows twice when summer time ends. Otherwise empty. */
export function repeatedHourOffset(at: number): string {
  const own = zoneOffset(at);
  const other = zoneOffset(at - DAY) + zoneOffset(at + DAY) - own;
  return other !== own && zoneOffset(at + own - other) === other ? zone.formatOffset(at, 'short') : '';
}
