// What reading each kind of part does.

import { SettingError } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';
import { formatTime, type Micros, nowMicros } from '../../../base/time.ts';
import { BadValue, type Reading, type Value } from '../../../base/values/point.ts';
import { kindOf } from '../../../base/values/scaling.ts';
import { matchAt } from '../../framing/match.ts';
import { quote, rawOf } from './cell.ts';
import type { Cursor, Problem, Step } from './cursor.ts';
import { blaming } from './field-rules.ts';
import { deviceIds, idReader } from './identity.ts';
import { itemsWalker } from './items.ts';
import type { Part } from './part.ts';
import { isReadings } from './plan.ts';
import { labelsOf } from './quantity.ts';

/** A clock that was never set starts before this, and a right one is not a day ahead. */
const EARLIEST: Micros = Date.UTC(2001, 0, 1) * 1000;
const MOST_AHEAD = 864e8;

export function stepsOf(parts: readonly Part[], inReadings = false): Step[] {
  return parts.map((part) => ({
    part,
    slot: part.slot,
    size: part.size ?? -1,
    optional: part.field.optional ?? false,
    marker: part.kind === 'marker',
    take: part.rounds || part.items ? undefined : takerOf(part, inReadings),
    enter: part.rounds ? groupWalker(part) : part.items && itemsWalker(part, part.items, stepsOf),
  }));
}

export function showRaw(raw: Reading): string {
  if (raw instanceof BadValue) return raw.reason;
  return typeof raw === 'string' ? quote(raw) : String(raw ?? msg`empty`);
}

/** A status with its label: `3 (locked)`. */
export function showStatus({ field, cell }: Part, raw: Reading): string {
  const labels = labelsOf(field.labels, kindOf(cell.layout)) ?? {};
  return Object.hasOwn(labels, String(raw)) ? `${showRaw(raw)} (${labels[String(raw)]})` : showRaw(raw);
}

/** The values of a status that mean yes, and the one that the gateway sends for no. */
export function statusValues({ field, cell, path }: Part): { ok: Value[]; failed: Value | undefined } {
  const { ok: typed, failed: typedFailed } = field;
  if (!typed) throw new SettingError([...path, 'ok'], msg`is needed: the value that means done`);
  const ok = blaming([...path, 'ok'], () => typed.map((each) => rawOf(cell, each)));
  const failed = typedFailed === undefined ? undefined : blaming([...path, 'failed'], () => rawOf(cell, typedFailed));
  if (failed !== undefined && ok.includes(failed))
    throw new SettingError([...path, 'failed'], msg`is the same as \`ok\``);
  return { ok, failed };
}

function takerOf(part: Part, inReadings: boolean): Step['take'] {
  const { name, cell, bytes, slot } = part;
  const { read } = cell;
  switch (part.kind) {
    case 'marker': {
      const problem = msg`${name} is not ${part.field.hex ? bytes?.toString('hex') : quote(String(bytes))}`;
      return (cursor, start) => (bytes && matchAt(bytes, cursor.bytes, start) ? undefined : problem);
    }
    case 'constant': {
      const expected = rawOf(cell, part.field.value ?? '');
      return (cursor, start, end) => {
        const raw = read(cursor.bytes, start, end);
        return raw === expected ? undefined : msg`${name} is ${showRaw(raw)}, not ${showRaw(expected)}`;
      };
    }
    case 'type': {
      const store = valueTaker(part);
      return (cursor, start, end) => {
        cursor.type = read(cursor.bytes, start, end);
        return store?.(cursor, start, end);
      };
    }
    case 'device': {
      const readDevice = deviceIds(cell).read;
      return (cursor, start, end) => {
        cursor.device = readDevice(cursor.bytes, start, end);
        return cursor.device === undefined
          ? msg`${name} is no id: ${showRaw(read(cursor.bytes, start, end))}`
          : undefined;
      };
    }
    case 'id': {
      const readId = idReader(cell);
      return (cursor) => {
        cursor.readId = readId;
        cursor.idSlot = slot;
        return undefined;
      };
    }
    case 'status': {
      const { ok } = statusValues(part);
      return (cursor, start, end) => {
        const raw = read(cursor.bytes, start, end);
        // Neither yes nor no: the command's outcome stays unknown.
        if (raw === undefined || raw instanceof BadValue) return msg`${name} is unreadable: ${showRaw(raw)}`;
        if (!ok.includes(raw)) cursor.refusal = msg`the device answered ${name} ${showStatus(part, raw)}`;
        return undefined;
      };
    }
    case 'time':
      return timeTaker(part, inReadings);
    default:
      return valueTaker(part);
  }
}

function valueTaker({ quantities, cell: { read } }: Part): Step['take'] {
  const points = quantities.flatMap(({ index, convert }) => (index === undefined ? [] : [{ index, convert }]));
  if (points.length === 0) return undefined;
  return (cursor, start, end) => {
    const raw = read(cursor.bytes, start, end);
    for (const { index, convert } of points) cursor.values[index] = convert ? convert(raw) : raw;
    return undefined;
  };
}

function timeTaker({ name, clock }: Part, inReadings: boolean): Step['take'] {
  return (cursor, start, end) => {
    const at = clock?.read(cursor.bytes, start, end);
    if (at !== undefined && at >= EARLIEST && at <= nowMicros() + MOST_AHEAD) {
      cursor.time = at;
      return undefined;
    }
    const fault =
      at === undefined ? msg`${name} is not a time` : msg`${name} says ${formatTime(at)}, which is implausible`;
    // Stamping a backlog with the time of arrival would show old values as new.
    if (inReadings) return fault;
    cursor.warning = msg`${fault}; the time of arrival is used`;
    return undefined;
  };
}

function groupWalker(group: Part): Step['enter'] {
  const { measure, most = 0, field } = group;
  const readings = isReadings(group);
  const rounds = (group.rounds ?? []).map((round) => stepsOf(round, readings));

  function walkReading(cursor: Cursor, index: number): Problem {
    const { device, time, values } = cursor;
    cursor.device = cursor.time = undefined;
    cursor.values = new Array(cursor.width);
    const problem = cursor.walk(rounds[0] ?? []);
    const after = field.every === undefined ? undefined : index * field.every * 1000;
    cursor.repetitions?.push({ device: cursor.device, at: cursor.time, after, values: cursor.values });
    cursor.device = device;
    cursor.time = time;
    cursor.values = values;
    return problem;
  }

  return (cursor) => {
    const count = typeof measure === 'object' ? cursor.amount(measure) : most;
    if (count === undefined) return msg`${field.repeat} is not a count`;
    if (count > most) return msg`${field.repeat} is ${count}, but at most ${most} repetitions are defined`;
    if (readings) cursor.repetitions ??= [];
    for (let index = 0; index < count && (measure !== 'rest' || cursor.at < cursor.limit); index++) {
      const problem = readings ? walkReading(cursor, index) : cursor.walk(rounds[index] ?? []);
      if (problem !== undefined) return problem;
    }
    return undefined;
  };
}
