// Turns selected bytes of a sample into a field, and leaves the other fields on their bytes.

import { type Entry, freeName } from '../../forms/entry.ts';
import type { OutputOf } from '../../gateway/index.ts';
import type { ByteRange } from '../../ui/index.ts';
import { isSeparated, type Kind, kindOf, newField } from './kinds.ts';
import {
  entriesAt,
  entryAt,
  hasRole,
  itemKeyOf,
  listsOf,
  messagesOf,
  namesIn,
  type Path,
  startsWith,
  withValue,
} from './paths.ts';

export type Span = OutputOf<'designer.preview'>['frames'][number]['spans'][number];

export interface Sample {
  readonly hex: string;
  readonly spans: readonly Span[];
}

const [HEADER, BODY, TRAILER] = [0, 1, 2];

interface Piece extends ByteRange {
  readonly field: Entry;
  /** Index into `listsOf`. */
  readonly section: number;
}

/** A field that the sample does not reach has no bytes. */
function piecesOf(model: Entry, message: Path, { spans }: Sample): Piece[] {
  let at = 0;
  return listsOf(model, message).flatMap((list, section) =>
    entriesAt(model, list).map((field, index) => {
      const own = spans.filter(({ path }) => startsWith(path, [...list, index]));
      const start = own[0]?.start ?? at;
      at = own.at(-1)?.end ?? at;
      return { field, section, start, end: at };
    }),
  );
}

/** The stretches of text between separators and markers. None in a binary model. */
export function cellsOf(model: Entry, { hex, spans }: Sample): ByteRange[] {
  if (!isSeparated(model)) return [];
  const bytes = new TextEncoder().encode(String(model.separator));
  const separator = [...bytes].map((byte) => byte.toString(16).padStart(2, '0')).join('');
  const markers = spans.filter(({ path }) => kindOf(entryAt(model, path) ?? {}) === 'marker');
  const cells: ByteRange[] = [];
  let start = 0;
  for (let at = 0; at <= hex.length / 2; at++) {
    const marker = markers.find((span) => span.start === at);
    const separated = !marker && hex.startsWith(separator, at * 2);
    if (!marker && !separated && at < hex.length / 2) continue;
    if (at > start || separated) cells.push({ start, end: at });
    start = marker?.end ?? at + bytes.length;
    at = start - 1;
  }
  return cells;
}

function sectionFor(kind: Kind, model: Entry, before: readonly Piece[], endsBody: boolean): number {
  if (kind === 'checksum' || (kind === 'id' && endsBody && hasRole(model, 'type'))) return TRAILER;
  if (kind === 'type' || kind === 'length') return HEADER;
  // A longer header would shift the fields of other messages, and make earlier values part of every frame.
  const valuesBefore = before.some(({ section, field }) => section === BODY && /value|bits|group/.test(kindOf(field)));
  return (kind === 'device' || kind === 'id') && !valuesBefore && messagesOf(model).length === 1 ? HEADER : BODY;
}

/** The framing that makes these bytes the length of this sample. */
function framedBy(model: Entry, { hex }: Sample, { start, end }: ByteRange): [framing: Entry, order: string] {
  const bytes = hex.slice(start * 2, end * 2).match(/../g) ?? [];
  const [big, little] = [bytes, [...bytes].reverse()].map((each) => Number.parseInt(each.join(''), 16)) as [
    number,
    number,
  ];
  const order = little < big ? 'little' : 'big';
  const adjust = hex.length / 2 - end - Math.min(big, little);
  const { max } = entryAt(model, ['framing']) ?? {};
  return [
    { kind: 'length', offset: start, size: end - start, order, adjust, ...(max !== undefined && { max }) },
    order,
  ];
}

/** Bytes there have no fixed place, and a field laid over them would replace the whole list. */
export function liesInItems(model: Entry, message: Path, sample: Sample, { end }: ByteRange): boolean {
  const pieces = piecesOf(model, message, sample);
  return pieces.some(
    ({ field }, at) =>
      (field.tlv || field.pairs) &&
      end > (pieces[at - 1]?.end ?? 0) &&
      (field.length === undefined || end <= (pieces[at]?.end ?? 0)),
  );
}

/** Gives the new model, and the path of the new field. */
export function place(model: Entry, message: Path, sample: Sample, range: ByteRange, kind: Kind): [Entry, Path] {
  const cells = cellsOf(model, sample);
  const pieces = piecesOf(model, message, sample);
  const cell = /marker|group|tlv|pairs/.test(kind) ? undefined : cells.find((one) => one.end > range.start);
  const { start, end } = cell ?? range;
  const before = pieces.filter((piece) => piece.end <= start);
  const hit = pieces.filter((piece) => piece.end > start && piece.start < end);
  const after = pieces.filter((piece) => piece.end > start && piece.start >= end);
  const [first, last] = [hit[0], hit.at(-1)];
  const bodyEnd = pieces.find(({ section }) => section === TRAILER)?.start ?? sample.hex.length / 2;
  const section =
    hit.find((piece) => piece.section !== BODY)?.section ?? sectionFor(kind, model, before, end === bodyEnd);

  function unused(from: number, to: number, into: number): Piece[] {
    const inside = cells.filter((one) => one.start >= from && one.end <= to);
    const ranges = cells.length > 0 ? inside : from < to ? [{ start: from, end: to }] : [];
    return ranges.map((one) => ({ ...one, section: into, field: { skip: cells.length > 0 ? 'field' : to - from } }));
  }
  const opensTrailer = section === TRAILER && first?.section !== TRAILER;
  const lead = opensTrailer && !first ? [] : unused(before.at(-1)?.end ?? 0, start, first?.section ?? BODY);
  if (first?.section === TRAILER) lead.splice(0, lead.length, ...unused(first.start, start, TRAILER));
  const tail = opensTrailer ? unused(end, bodyEnd, TRAILER) : last ? unused(end, last.end, last.section) : [];
  if (last?.field.skip === 'rest' && !opensTrailer) tail.splice(0, tail.length, last);

  const taken = namesIn(model, message).filter((name) => !hit.some(({ field }) => field.name === name));
  const hex = sample.hex.slice(start * 2, end * 2);
  let field = newField(kind, { model, size: end - start, hex, taken });
  let next = model;
  if (kind === 'group') {
    const inside = hit.filter((piece) => piece.start >= start && piece.end <= end).map((piece) => piece.field);
    field = { repeat: 'rest', max: 100, fields: inside.length > 0 ? inside : field.fields };
  } else if (kind === 'length' && !model.format && end - start <= 4) {
    const [framing, order] = framedBy(model, sample, { start, end });
    next = { ...model, framing };
    if (end - start > 1) field = { ...field, order };
  }
  const placed: Piece = { field, section, start, end };
  const all = [...before, ...lead, placed, ...tail, ...after];
  const index = all.indexOf(placed);
  const sections = all.map((piece, at) => (at < index ? Math.min : Math.max)(piece.section, section));
  const fields = all.map((piece) => piece.field);

  // A checksum names the first field that it covers, and must go on covering the same bytes.
  const joined = all.findIndex(
    (piece, at) => sections[at] === HEADER && !pieces.some((old) => old.section === HEADER && old.end > piece.start),
  );
  const heirs = [[first?.field.name, before.length] as const, ['body', joined] as const].filter(
    ([name, at]) => name !== undefined && at >= 0 && entriesAt(model, ['trailer']).some(({ from }) => from === name),
  );
  for (const [, at] of heirs) fields[at] = { name: freeName('unused', taken, ''), ...fields[at] };
  const lists = listsOf(model, message);
  lists.forEach((list, wanted) => {
    next = withValue(
      next,
      list,
      fields.filter((_, at) => sections[at] === wanted),
    );
  });
  for (const [name, at] of heirs) {
    const trailer = entriesAt(next, ['trailer']).map((one) =>
      one.from === name ? { ...one, from: fields[at]?.name } : one,
    );
    next = { ...next, trailer };
  }
  return [next, [...(lists[section] ?? []), index - sections.indexOf(section)]];
}

/** Bytes that other fields follow stay as unused ones, or those fields would shift. */
export function unplace(model: Entry, path: Path, size: number | undefined): Entry {
  const field = entryAt(model, path) ?? {};
  const endsBody = path.at(-2) === 'fields' && path.at(-1) === entriesAt(model, path.slice(0, -1)).length - 1;
  if (size === undefined || endsBody || itemKeyOf(model, path.slice(0, -1)) || kindOf(field) === 'skip')
    return withValue(model, path, undefined);
  const covered = entriesAt(model, ['trailer']).some(({ from }) => from !== undefined && from === field.name);
  return withValue(model, path, { ...(covered && { name: field.name }), skip: isSeparated(model) ? 'field' : size });
}
