// From information objects to points' values.
import { msg } from '../../../base/messages.ts';
import { type DataType, readerOf } from '../../../base/values/binary.ts';
import { BadValue, StaleValue, type Value } from '../../../base/values/point.ts';
import { COUNTER, DOUBLE, type Element, type MonitoredKind, QUALITY, TRANSIENT } from './types.ts';

const readFloat = readerOf({ type: 'float32', order: 'ABCD' });
const scratch = Buffer.alloc(4);

/** The element's own number: a normalized value as a fraction, and a float as its shortest decimal. */
export function numberOf(kind: MonitoredKind, value: number): Value | BadValue {
  if (kind === 'normalized') return value / 32_768;
  if (kind !== 'float') return value;
  scratch.writeFloatBE(value);
  return readFloat(scratch, 0);
}

function positionOf(kind: MonitoredKind, value: number): Value | BadValue {
  if (kind === 'single') return value === 1;
  if (kind !== 'double') return new BadValue(msg`the device sends a number here, and the point is a bool`);
  if (value === DOUBLE.between) return new BadValue(msg`it is between positions`);
  return value === DOUBLE.faulty
    ? new BadValue(msg`its position is faulty: both contacts are closed`)
    : value === DOUBLE.on;
}

/** IV and OV are bad. NT is stale, and so are a blocked value and a moving tap changer. */
export function rawOf(kind: MonitoredKind, { value, flags }: Element, type: DataType): Value | BadValue | StaleValue {
  if (flags & (kind === 'counter' ? COUNTER.IV : QUALITY.IV))
    return new BadValue(msg`the device marks it invalid (IV)`);
  const hasOverflow = kind !== 'counter' && kind !== 'single' && kind !== 'double';
  if (hasOverflow && flags & QUALITY.OV) return new BadValue(msg`it is outside the device's range (OV)`);
  const held = kind === 'counter' && type === 'uint32' ? value >>> 0 : value;
  const raw = type === 'bool' ? positionOf(kind, held) : numberOf(kind, held);
  const old = kind !== 'counter' && (flags & (QUALITY.NT | QUALITY.BL | TRANSIENT)) !== 0;
  return old && !(raw instanceof BadValue) ? new StaleValue(raw) : raw;
}
