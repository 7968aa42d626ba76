// A frame in words, for the trace. A faulty frame is described as far as it can be read.
import { msg } from '../../../base/messages.ts';
import { formatTime } from '../../../base/time.ts';
import { BadValue, type Reading } from '../../../base/values/point.ts';
import type { Describe, DescribedField, Description } from '../protocol.ts';
import type { Cursor, Visit } from './cursor.ts';
import { deviceIds } from './identity.ts';
import type { Quantity } from './quantity.ts';
import type { Shape, Side } from './side.ts';
import { showRaw, showStatus } from './steps.ts';
import type { Wire } from './wire.ts';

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

/** `cursor` has just made the visit. The fields' places are those on the wire. */
export function fieldsOf(visit: Visit, { bytes: frame, places }: Cursor): DescribedField[] {
  const { part } = visit;
  const raw = part.cell.read(frame, visit.start, visit.end);
  const [start, end] = [places?.[visit.start] ?? visit.start, places?.[visit.end] ?? visit.end];
  if (part.quantities.length === 0) return [{ name: part.name, value: showPart(visit, frame, raw), start, end }];
  return part.quantities.map((quantity) => ({ name: quantity.name, value: showQuantity(quantity, raw), start, end }));
}

function titleOf({ kind, name }: Shape): string {
  if (kind === 'reply') return msg`reply to ${name}`;
  return kind === 'refusal' ? msg`refusal of ${name}` : name;
}

/** `replies` are by the name of their request, since the replies to two requests may look the same. */
export function describerOf(
  incoming: Side,
  outgoing: Side,
  { preamble, ending }: Wire,
  replies: ReadonlyMap<string, Side>,
): Describe {
  function contentOf(sent: Buffer): { start: number; content: Buffer } {
    const start = sent.subarray(0, preamble.length).equals(preamble) ? preamble.length : 0;
    const end = sent.length - ending.length;
    return { start, content: sent.subarray(start, end >= 0 && sent.subarray(end).equals(ending) ? end : sent.length) };
  }
  return (frame, direction, request) => {
    if (direction === 'in') {
      const asked = request && replies.size > 0 ? outgoing.read(contentOf(request).content) : undefined;
      return describeFrame((typeof asked === 'object' && replies.get(asked.name)) || incoming, frame, direction);
    }
    const { start, content } = contentOf(frame);
    const { summary, fields } = describeFrame(outgoing, content, direction);
    return {
      summary,
      fields: fields.map((field) => ({ ...field, start: field.start + start, end: field.end + start })),
    };
  };
}

function describeFrame(side: Side, frame: Buffer, direction: 'in' | 'out'): Description {
  const { cursor, envelope } = side;
  const trail: Visit[] = [];
  cursor.trail = trail;
  try {
    const unopened = envelope.open(cursor, frame);
    const unsealed = unopened ?? envelope.verify(cursor);
    const shape = unopened ?? side.readBody(frame);
    const fields = trail.sort((a, b) => a.start - b.start).flatMap((visit) => fieldsOf(visit, cursor));
    if (typeof shape === 'string') return { summary: unsealed ?? shape, fields };
    const peer = cursor.device === undefined ? '' : ` ${direction === 'in' ? 'from' : 'to'} ${cursor.device}`;
    const title = titleOf(shape) + peer;
    const status = trail.find(({ part }) => part.kind === 'status');
    if (unsealed) return { summary: msg`${title}: ${unsealed}`, fields };
    if (!status) return { summary: title, fields };
    return { summary: cursor.refusal ? msg`${title}: failed` : msg`${title}: done`, fields };
  } finally {
    cursor.trail = undefined;
  }
}
