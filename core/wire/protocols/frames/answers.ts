// The gateway's reply to a report or heartbeat.

import { SettingError } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';
import { nowMicros } from '../../../base/time.ts';
import type { Value } from '../../../base/values/point.ts';
import type { Answerer } from '../protocol.ts';
import { rawOf, refuse } from './cell.ts';
import { fixedLayout } from './envelope.ts';
import type { Part } from './part.ts';
import { withRequiredItems } from './plan.ts';
import type { Shape, Side } from './side.ts';
import { statusValues } from './steps.ts';
import { type Given, givenValue, named, type Writer } from './writer.ts';

const COPIED = ['device', 'id', 'value', 'bits', 'skip'];

/** The part of the report from which each part of the reply is copied. */
function sourcesOf({ shape, side }: Writer, report: Shape, incoming: Side): Map<Part, Part> {
  const sources = new Map<Part, Part>();
  const unshared: Part[] = [];
  for (const part of side.envelope.parts.filter(({ kind }) => COPIED.includes(kind))) {
    const source = incoming.envelope.parts.find(({ field }) => field === part.field);
    if (source) sources.set(part, source);
    else unshared.push(part);
  }
  const available = [...incoming.envelope.parts, ...withRequiredItems(report.parts)];
  for (const part of [...unshared, ...shape.parts]) {
    const { kind, field, cell } = part;
    if (kind !== 'echo' && kind !== 'device' && kind !== 'id') continue;
    const source = available.find((each) => (kind === 'echo' ? each.name === field.echo : each.kind === kind));
    if (!source || JSON.stringify(source.cell.layout) !== JSON.stringify(cell.layout)) {
      throw new SettingError(part.path, msg`the report has no ${kind} of the same type to copy`);
    }
    sources.set(part, source);
  }
  return sources;
}

export function answererOf(writer: Writer, report: Shape, incoming: Side): Answerer {
  const sources = sourcesOf(writer, report, incoming);
  const status = writer.parts.find((part) => part.kind === 'status');
  const { ok: [yes] = [], failed: no } = status ? statusValues(status) : { failed: undefined };
  const [done, failed] = [yes, no].map((raw) => (raw === undefined ? undefined : status?.cell.write(raw)));
  const echoesBody = [...sources.values()].some((source) => !incoming.envelope.parts.includes(source));
  const settable = new Set(
    writer.parts.flatMap((part) => (/status|echo/.test(part.kind) ? [part] : part.quantities).map(({ name }) => name)),
  );

  function write(ok: boolean, given: Given, frame: Buffer): Buffer {
    const unknown = Object.keys(given).find((name) => !settable.has(name));
    if (unknown !== undefined) refuse(msg`the reply to ${report.name} has no field "${unknown}" that can be set`);
    incoming.envelope.open(incoming.cursor, frame);
    if (echoesBody) incoming.readBody(frame);
    return writer.write(given, (part) => {
      const value = givenValue(given, part.name);
      const source = sources.get(part);
      // No handler can acknowledge what was not stored.
      if (part === status && (!ok || value === undefined)) return ok ? done : failed;
      if (value !== undefined && (part === status || part.kind === 'echo')) {
        const quantity = source?.kind === 'value' ? source.quantities[0] : undefined;
        const raw = (): Value => (quantity ? quantity.toRaw(value) : rawOf(part.cell, String(value)));
        return named(part.name, () => writer.guarded(part, part.cell.write(raw())));
      }
      const overridden = part.quantities.some(({ name }) => givenValue(given, name) !== undefined);
      return source && !overridden ? incoming.cursor.bytesOf(source) : undefined;
    });
  }

  const fromTemplate = templateAnswerer(writer, sources, report, incoming, (ok, frame) => write(ok, {}, frame));
  return ({ ok, fields }, frame) => {
    // A reply that cannot say "failed" would be taken for an acknowledgement.
    if (!ok && failed === undefined) return undefined;
    const usual = fields === undefined || Object.keys(fields).length === 0;
    return fromTemplate && usual ? fromTemplate(ok, frame) : write(ok, fields ?? {}, frame);
  };
}

/** When every size and offset is fixed, a reply is the first one with a few ranges copied over it. */
function templateAnswerer(
  writer: Writer,
  sources: ReadonlyMap<Part, Part>,
  report: Shape,
  incoming: Side,
  write: (ok: boolean, frame: Buffer) => Buffer,
): ((ok: boolean, frame: Buffer) => Buffer) | undefined {
  const { separator, escapes, bodyOffset, preamble } = writer.wire;
  if (escapes || bodyOffset !== 0 || preamble.length > 0) return undefined;
  const { header, trailer, trailerSize } = incoming.envelope;
  const front = fixedLayout([...header, ...report.parts], separator).offsets;
  const back = fixedLayout(trailer, separator, true).offsets;
  /** Negative from the frame's end. */
  const offsetOf = (source: Part): number => front.get(source) ?? (back.get(source) ?? Number.NaN) - trailerSize;
  if (writer.parts.some((part) => part.size === undefined)) return undefined;
  if ([...sources.values()].some((source) => Number.isNaN(offsetOf(source)))) return undefined;

  function prepare(ok: boolean, frame: Buffer) {
    const bytes = Buffer.from(write(ok, frame));
    const { side, wire } = writer;
    const { cursor, envelope } = side;
    const content = bytes.subarray(0, bytes.length - wire.ending.length);
    envelope.open(cursor, content);
    const body = fixedLayout([...envelope.header, ...writer.shape.parts], separator).offsets;
    const at = (part: Part): number => body.get(part) ?? (cursor.starts[part.slot] as number);
    return {
      bytes,
      copies: [...sources].map(([part, source]) => ({ to: at(part), from: offsetOf(source), size: part.size ?? 0 })),
      clocks: writer.parts.flatMap((part) => (part.clock ? [{ to: at(part), clock: part.clock }] : [])),
      checksums: envelope.seals
        .filter(({ part }) => part.checksum)
        .map(({ part, of, stamp, start, end }) => ({
          to: at(part),
          stamp,
          of,
          start: start(cursor),
          end: end(cursor),
        })),
    };
  }

  const templates: ReturnType<typeof prepare>[] = [];
  return (ok, frame) => {
    const index = ok ? 0 : 1;
    templates[index] ??= prepare(ok, frame);
    const { bytes, copies, clocks, checksums } = templates[index];
    const reply = Buffer.allocUnsafe(bytes.length);
    reply.set(bytes);
    for (const { to, from, size } of copies) {
      const start = from < 0 ? frame.length + from : from;
      for (let step = 0; step < size; step++) reply[to + step] = frame[start + step] as number;
    }
    for (const { to, clock } of clocks) reply.set(clock.write(nowMicros()), to);
    for (const { to, stamp, of, start, end } of checksums) stamp(of(reply, start, end), reply, to);
    return reply;
  };
}
