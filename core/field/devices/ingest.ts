import { type Micros, nowMicros } from '../../base/time.ts';
import { BadValue, fitValue, type Point, type Reading, type Value } from '../../base/values/point.ts';
import type { Message } from '../../wire/protocols/protocol.ts';
import type { Channel } from '../connections/channel.ts';
import type { Device } from './device.ts';

/** What a message says of one point, checked: a user's protocol or handler may give anything. */
export function readingOf(values: NonNullable<Message['values']>, point: Point, index: number): Reading {
  const named = values as Readonly<Record<string, Reading>>;
  const given = Array.isArray(values)
    ? values[index]
    : Object.hasOwn(named, point.name)
      ? named[point.name]
      : undefined;
  if (typeof given === 'number' && point.kind === 'number' && Number.isFinite(given)) return given;
  return given === undefined || given === null || given instanceof BadValue
    ? (given ?? undefined)
    : fitValue(point.kind, given);
}

/** Reused for every row, since history copies it. */
const row: (Value | undefined)[] = [];

/** The default handler: shows a report's values and hands them to history. True when a row was added. */
export function takeReport(
  channel: Channel,
  device: Device,
  values: NonNullable<Message['values']>,
  ownTime: Micros | undefined,
): boolean {
  const { points } = device.model;
  const { devices, events } = channel.context;
  const now = channel.lastByteAt;
  const at = ownTime ?? device.stamp();
  let late: (Value | undefined)[] | undefined;
  let spoiled: string | undefined;
  if (row.length !== points.length) row.length = points.length;
  for (let index = 0; index < points.length; index++) {
    const point = points[index] as Point;
    const reading = readingOf(values, point, index);
    if (ownTime === undefined) device.take(index, reading, at, now);
    const bad = reading instanceof BadValue;
    if (ownTime !== undefined && device.takeDated(index, reading, at, now) && !bad && reading !== undefined) {
      late ??= [];
      late[index] = reading;
    }
    row[index] = bad ? undefined : reading;
    if (bad) spoiled = `${spoiled ? `${spoiled}; ` : ''}${point.name}: ${reading.reason}`;
  }
  if (spoiled) channel.trace.note(channel.peer, `not stored: ${spoiled.slice(0, 500)}`, device.id);
  const stored = devices.store(device, at, row);
  events.emit('values', device);
  if (late) events.emit('late', { device, at, receivedAt: nowMicros(), values: late });
  return stored;
}
