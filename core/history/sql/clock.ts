// What makes a query that names a zone compare times, and cut days, on that zone's clock.
import { DateTime, IANAZone, type Zone } from 'luxon';
import { SwitchyardError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import type { Micros } from '../../base/time.ts';
import { zoneOf } from '../../base/zones.ts';
import { quoteText } from '../archive/database.ts';

/** DuckDB takes only named zones. These have had one offset, of no whole hour, for decades. */
const STEADY_ZONES = [
  ...['Asia/Kabul', 'Asia/Kolkata', 'Asia/Kathmandu', 'Asia/Yangon', 'Asia/Tehran'],
  ...['Australia/Eucla', 'Australia/Darwin', 'Pacific/Marquesas'],
];

export function namedZone(setting: string): Zone {
  const zone = zoneOf(setting);
  if (zone?.type === 'iana') return zone;
  const minutes = zone?.offset(0) ?? Number.NaN;
  // These names have their sign the other way round.
  const whole = IANAZone.create(`Etc/GMT${minutes > 0 ? '-' : '+'}${Math.abs(minutes) / 60}`);
  const named = [whole, ...STEADY_ZONES.map(IANAZone.create)].find((one) => one.offset(Date.now()) === minutes);
  if (named) return named;
  throw new SwitchyardError('invalid', msg`SQL cannot use the offset ${setting}. Give the time zone by its name.`);
}

/** A stored time as an instant. A cast would read it as a time on the zone's clock. */
export const instantOf = (time: string): string => `make_timestamptz(epoch_us(${time}))`;

/** DuckDB's own `time_bucket` cuts in UTC whatever the session's zone, so this one stands in front of it. */
export function timeBucketIn({ name }: Zone): string {
  const own = 'system.main.time_bucket';
  // As days, 24 hours follow summer time too.
  const width = `CASE WHEN epoch(w) % 86400 = 0 AND month(w) + year(w) = 0 THEN to_days((epoch(w) / 86400)::INT) ELSE w END`;
  // Every zone agrees with UTC on quarters of an hour, and UTC is much quicker.
  return `CREATE TEMP MACRO time_bucket
    (w, t) AS CASE WHEN 900 % epoch(w::INTERVAL) = 0
      THEN ${instantOf(`${own}(w::INTERVAL, make_timestamp(epoch_us(t::TIMESTAMPTZ)))`)}
      ELSE ${own}(${width.replace(/\bw\b/g, 'w::INTERVAL')}, t::TIMESTAMPTZ, ${quoteText(name)}) END,
    (w, t, origin) AS ${own}(w, t, origin)`;
}

/** The instant at which the zone's clock shows `shown`. */
export function fromClock(shown: Micros, zone: Zone): Micros {
  const millis = Math.floor(shown / 1000);
  const instant = DateTime.fromMillis(millis, { zone: 'utc' }).setZone(zone, { keepLocalTime: true });
  return shown + (instant.toMillis() - millis) * 1000;
}
