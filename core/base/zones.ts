import { FixedOffsetZone, IANAZone, SystemZone, type Zone } from 'luxon';
import { msg } from './messages.ts';
import { text } from './schema.ts';
import type { Micros } from './time.ts';

/** `UTC`, an offset such as `+08:00`, or a name such as `Asia/Shanghai`. Undefined for anything else. */
export function zoneOf(name: string): Zone | undefined {
  const offset = /^(?:UTC|Z)?(?:([+-])(\d\d?)(?::?([0-5]\d))?)?$/i.exec(name);
  if (!offset || name === '') return IANAZone.isValidZone(name) ? IANAZone.create(name) : undefined;
  const [, sign, hours = '0', minutes = '0'] = offset;
  const total = Number(hours) * 60 + Number(minutes);
  return total > 14 * 60 ? undefined : FixedOffsetZone.instance(sign === '-' ? -total : total);
}

export const zoneSetting = text.refine(
  (name) => zoneOf(name) !== undefined,
  msg`must be a time zone, such as Asia/Shanghai, UTC or +08:00`,
);

/** The zone that this computer is set to. */
export function localZoneName(): string {
  return SystemZone.instance.name;
}

/**
 * The instant at which clocks in `zone` show `local`, which is given as if it were UTC. Of an hour that occurs twice,
 * it is the one nearer to `near`. Undefined in an hour that the clocks skip.
 */
export function fromLocalTime(zone: Zone, local: Micros, near: Micros): Micros | undefined {
  const ahead = (at: Micros): Micros => zone.offset(Math.floor(at / 1000)) * 6e7;
  if (zone.isUniversal) return local - ahead(local);
  const [first, second] = [local - 864e8, local + 864e8]
    .map((side) => local - ahead(side))
    .filter((at) => at + ahead(at) === local);
  if (first === undefined || second === undefined) return first;
  return Math.abs(first - near) <= Math.abs(second - near) ? first : second;
}
