// The header and trailer that every frame of a model has, with their length fields and checksums.

import { SettingError } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';
import { stamperOf } from './cell.ts';
import type { Cursor, Problem, Step } from './cursor.ts';
import type { Part } from './part.ts';
import { showRaw, stepsOf } from './steps.ts';
import type { Wire } from './wire.ts';

/** A field that is computed from a range of the frame. */
export interface Seal {
  readonly part: Part;
  /** The range in the frame that `cursor` has opened. */
  start(cursor: Cursor): number;
  end(cursor: Cursor): number;
  of(bytes: Buffer, start: number, end: number): number;
  stamp(value: number, frame: Buffer, at: number): void;
}

/** Where each part starts, for as long as that is the same in every frame, and the size if all of it is. */
export function fixedLayout(parts: readonly Part[], separator: Buffer | undefined, afterField = false) {
  const offsets = new Map<Part, number>();
  let size = 0;
  let due = afterField;
  for (const part of parts) {
    if (part.size === undefined || part.field.optional) return { offsets, size: undefined };
    if (due && part.kind !== 'marker') size += separator?.length ?? 0;
    due = part.kind !== 'marker';
    offsets.set(part, size);
    size += part.size;
  }
  return { offsets, size };
}

export const markerSize = (part: Part | undefined): number => (part?.kind === 'marker' ? (part.size ?? 0) : 0);

export class Envelope {
  readonly parts: readonly Part[];
  readonly trailerSize: number;
  /** Lengths first, since checksums may cover them. */
  readonly seals: readonly Seal[];
  private readonly headerSteps: readonly Step[];
  private readonly trailerSteps: readonly Step[];
  private bodyStart = 0;
  private readonly escapes: Wire['escapes'];
  private readonly bodyOffset: number;
  /** Bytes of the markers at a frame's ends, which are never escaped. */
  private readonly edges: readonly [head: number, tail: number];

  constructor(
    readonly header: readonly Part[],
    readonly trailer: readonly Part[],
    wire: Wire,
  ) {
    this.parts = [...header, ...trailer];
    const loose = trailer.find((part) => part.size === undefined);
    if (loose) throw new SettingError([...loose.path, 'length'], msg`must be a number in the trailer`);
    const body = this.parts.find((part) => part.name === 'body');
    if (body) throw new SettingError([...body.path, 'name'], msg`"body" stands for the fields of a message`);
    this.trailerSize = fixedLayout(trailer, wire.separator, true).size ?? 0;
    this.escapes = wire.escapes;
    this.bodyOffset = wire.bodyOffset;
    this.edges = [markerSize(header[0]), markerSize(trailer.at(-1))];
    this.headerSteps = stepsOf(header);
    this.trailerSteps = stepsOf(trailer);
    const lengths = this.parts.filter((part) => part.kind === 'length').map((part) => this.lengthSeal(part, wire));
    const checksums = this.parts.filter((part) => part.checksum).map((part) => this.checksumSeal(part));
    this.seals = [...lengths, ...checksums];
  }

  /** Undoes escapes and the body's offset, reads header and trailer, and leaves `cursor` on the body. */
  open(cursor: Cursor, frame: Buffer): Problem {
    if (this.escapes === undefined && this.bodyOffset === 0) return this.locate(cursor, frame);
    cursor.places = cursor.trail && this.escapes && [];
    const plain = this.escapes?.remove(frame, ...this.edges, cursor.places) ?? frame;
    if (typeof plain === 'string') return plain;
    const problem = this.locate(cursor, plain);
    if (problem === undefined && this.bodyOffset !== 0) cursor.bytes = this.shiftBody(Buffer.from(plain), -1);
    return problem;
  }

  /** Adds the offset to the body of the frame that was last located, in place, or takes it off. */
  shiftBody(frame: Buffer, sign: 1 | -1): Buffer {
    const end = this.bodyOffset === 0 ? 0 : frame.length - this.trailerSize;
    for (let at = this.bodyStart; at < end; at++) frame[at] = (frame[at] as number) + sign * this.bodyOffset;
    return frame;
  }

  escaped(frame: Buffer): Buffer {
    return this.escapes?.apply(frame, ...this.edges) ?? frame;
  }

  /** As `open`, with the bytes as they are. */
  locate(cursor: Cursor, frame: Buffer): Problem {
    const bodyEnd = frame.length - this.trailerSize;
    if (bodyEnd < 0) return msg`a frame of ${frame.length} bytes is shorter than its trailer`;
    cursor.begin(frame);
    cursor.at = 0;
    cursor.limit = bodyEnd;
    cursor.afterField = false;
    let problem = cursor.walk(this.headerSteps);
    if (problem !== undefined) return problem;
    this.bodyStart = Math.min(bodyEnd, cursor.at + cursor.separatorLength());
    if (this.trailerSize === 0) return undefined;
    const { at, afterField } = cursor;
    cursor.at = bodyEnd;
    cursor.limit = frame.length;
    cursor.afterField = true;
    problem = cursor.walk(this.trailerSteps);
    cursor.at = at;
    cursor.limit = bodyEnd;
    cursor.afterField = afterField;
    return problem;
  }

  /** Checks the lengths and checksums of the frame that `cursor` has opened. */
  verify(cursor: Cursor): Problem {
    for (const seal of this.seals) {
      const expected = seal.of(cursor.sealed, seal.start(cursor), seal.end(cursor));
      if (cursor.amount(seal.part) !== expected) return mismatch(seal.part, cursor.bytesOf(seal.part), expected);
    }
    return undefined;
  }

  /** The place of a name in `from` or `to`; the body lies half a place before the trailer. */
  private placeOf(part: Part, key: 'from' | 'to'): number | undefined {
    const name = part.field[key];
    if (name === undefined) return undefined;
    if (name === 'body') return this.header.length - 0.5;
    const place = this.parts.findIndex((other) => other.name === name);
    if (place < 0)
      throw new SettingError([...part.path, key], msg`must name a field of the header or trailer, or "body"`);
    return place;
  }

  private edge(place: number, side: 'starts' | 'ends'): (cursor: Cursor) => number {
    const slot = this.parts[place]?.slot;
    if (slot !== undefined) return (cursor) => cursor[side][slot] as number;
    return side === 'starts' ? () => this.bodyStart : (cursor) => cursor.bytes.length - this.trailerSize;
  }

  private lengthSeal(part: Part, wire: Wire): Seal {
    const own = this.parts.indexOf(part);
    const from = this.placeOf(part, 'from');
    const to = this.placeOf(part, 'to');
    if (to !== undefined && to < (from ?? own))
      throw new SettingError([...part.path, 'to'], msg`lies before the start`);
    const adjust = wire.length?.adjust ?? part.field.adjust ?? 0;
    return {
      part,
      stamp: stamperOf(part.cell),
      start: from === undefined ? this.edge(own, 'ends') : this.edge(from, 'starts'),
      end: to === undefined ? (cursor) => cursor.bytes.length : this.edge(to, 'ends'),
      of: (_bytes, start, end) => end - start - adjust,
    };
  }

  private checksumSeal(part: Part): Seal {
    const own = this.parts.indexOf(part);
    const from = this.placeOf(part, 'from');
    const to = this.placeOf(part, 'to');
    const [first, last] = [from ?? -1, to ?? own - 0.25];
    if (last < first) throw new SettingError([...part.path, 'to'], msg`must not lie before \`from\``);
    if (this.parts.some((other, place) => other.checksum && place >= Math.max(own, first) && place <= last)) {
      throw new SettingError([...part.path, 'to'], msg`a checksum cannot cover itself or a later checksum`);
    }
    return {
      part,
      stamp: stamperOf(part.cell),
      start: from === undefined ? () => 0 : this.edge(from, 'starts'),
      end: to === undefined ? this.edge(own, 'starts') : this.edge(to, 'ends'),
      of: part.checksum?.of ?? (() => 0),
    };
  }
}

function mismatch({ name, cell, checksum }: Part, found: Buffer, expected: number): string {
  const raw = cell.read(found, 0, found.length);
  if (!checksum || typeof raw !== 'number') return msg`${name} is ${showRaw(raw)}, but the frame gives ${expected}`;
  const digits = (value: number): string => value.toString(16).padStart(checksum.size * 2, '0');
  const swapped = Buffer.from(digits(raw), 'hex').reverse().toString('hex') === digits(expected);
  const fault = msg`${name} is ${digits(raw)}, but the frame gives ${digits(expected)}`;
  return swapped ? msg`${fault}; its bytes are swapped, so check its \`order\`` : fault;
}
