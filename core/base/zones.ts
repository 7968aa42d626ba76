import { FixedOffsetZone, IANAZone, SystemZone, type Zone } from 'luxon';
import { msg } from './messages.ts';
import { text } from './schema.ts';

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
