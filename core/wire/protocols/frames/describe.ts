// A frame in words, for the trace. A faulty frame is described as far as it can be read.
import { formatTime } from '../../../base/time.ts';
import { BadValue, type Reading } from '../../../base/values/point.ts';
import type { DescribedField, Description } from '../protocol.ts';
import type { Visit } from './cursor.ts';
import { deviceIds } from './identity.ts';
import type { Quantity } from './quantity.ts';
import type { Shape, Side } from './side.ts';
import { showRaw, showStatus } from './steps.ts';

function showQuantity({ convert, meaning: { unit, labels = {} } }: Quantity, raw: Reading): string {
  const value = convert ? convert(raw) : raw;
  if (value === undefined || value instanceof BadValue) return showRaw(value);
  const label = [String(value), String(Number(value))].find((key) => Object.hasOwn(labels, key));
  return `${value}${unit ? ` ${unit}` : ''}${label === undefined ? '' : ` (${labels[label]})`}`;
}

function showPart({ part, start, end }: Visit, frame: Buffer, raw: Reading): string {
  const { kind, cell, checksum, clock } = part;
  if (kind === 'device') return deviceIds(cell).read(frame, start, end) ?? showRaw(raw);
  if (kind === 'status') return showStatus(part, raw);
  if (part.field.text) return JSON.stringify(frame.toString('utf8', start, end));
  if (checksum && typeof raw === 'number') return raw.toString(16).padStart(checksum.size * 2, '0');
  const at = clock?.read(frame, start, end);
  if (at !== undefined) return formatTime(at);
  return typeof raw === 'string' ? raw : showRaw(raw);
}

export function fieldsOf(visit: Visit, frame: Buffer): DescribedField[] {
  const { part, start, end } = visit;
  const raw = part.cell.read(frame, start, end);
  if (part.quantities.length === 0) return [{ name: part.name, value: showPart(visit, frame, raw), start, end }];
  return part.quantities.map((quantity) => ({ name: quantity.name, value: showQuantity(quantity, raw), start, end }));
}

function titleOf({ kind, name }: Shape): string {
  if (kind === 'reply') return `reply to ${name}`;
  return kind === 'refusal' ? `refusal of ${name}` : name;
}

export function describeFrame(side: Side, frame: Buffer, direction: 'in' | 'out'): Description {
  const { cursor, envelope } = side;
  const trail: Visit[] = [];
  cursor.trail = trail;
  try {
    const unopened = envelope.open(cursor, frame);
    const unsealed = unopened ?? envelope.verify(cursor);
    const shape = unopened ?? side.readBody(frame);
    const fields = trail.sort((a, b) => a.start - b.start).flatMap((visit) => fieldsOf(visit, frame));
    if (typeof shape === 'string') return { summary: unsealed ?? shape, fields };
    const peer = cursor.device === undefined ? '' : ` ${direction === 'in' ? 'from' : 'to'} ${cursor.device}`;
    const status = trail.find(({ part }) => part.kind === 'status');
    const remark = unsealed ?? (status && (cursor.refusal ? 'failed' : 'done'));
    return { summary: `${titleOf(shape)}${peer}${remark ? `: ${remark}` : ''}`, fields };
  } finally {
    cursor.trail = undefined;
  }
}
