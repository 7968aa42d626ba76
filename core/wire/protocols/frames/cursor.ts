// Walks over a frame, part by part. This is the hot path: steps are compiled once, and a cursor is reused.
import { msg } from '../../../base/messages.ts';
import type { Micros } from '../../../base/time.ts';
import { BadValue, type Reading } from '../../../base/values/point.ts';
import { matchAt } from '../../framing/match.ts';
import type { IdReader } from './identity.ts';
import type { Part } from './part.ts';

/** Why the frame does not fit. It is returned, since throwing would make noise expensive. */
export type Problem = string | undefined;

export interface Step {
  readonly part: Part;
  readonly slot: number;
  /** -1 when it differs from frame to frame. */
  readonly size: number;
  readonly optional: boolean;
  readonly marker: boolean;
  readonly take: ((cursor: Cursor, start: number, end: number) => Problem) | undefined;
  /** On a group, which walks over its own parts. */
  readonly enter: ((cursor: Cursor) => Problem) | undefined;
}

/** One repetition of a group of readings. */
export interface Repetition {
  readonly device: string | undefined;
  readonly at: Micros | undefined;
  /** Microseconds after the frame's own time, when it has no time of its own. */
  readonly after: number | undefined;
  readonly values: Reading[];
}

export interface Visit {
  readonly part: Part;
  readonly start: number;
  readonly end: number;
}

const SPACE = 0x20;

export function leftOver(count: number): Problem {
  if (count === 0) return undefined;
  return count === 1 ? msg`1 byte follows the last field` : msg`${count} bytes follow the last field`;
}

export class Cursor {
  bytes: Buffer = Buffer.alloc(0);
  /** What checksums cover: `bytes`, before the body's offset is taken off. */
  sealed: Buffer = this.bytes;
  /** Where each of `bytes` lay on the wire, for the description of a frame with escapes. */
  places: number[] | undefined = undefined;
  at = 0;
  limit = 0;
  /** A separator comes next, unless a marker does. */
  afterField = false;
  /** Where each part was last seen, by slot. */
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  /** Collects what was walked over, when someone wants a description. */
  trail: Visit[] | undefined = undefined;

  type: Reading = undefined;
  device: string | undefined = undefined;
  time: Micros | undefined = undefined;
  values: Reading[] = [];
  refusal: string | undefined = undefined;
  warning: string | undefined = undefined;
  repetitions: Repetition[] | undefined = undefined;
  readId: IdReader | undefined = undefined;
  idSlot = 0;

  constructor(
    slots: number,
    readonly width: number,
    readonly separator: Buffer | undefined,
  ) {
    this.starts = new Int32Array(slots);
    this.ends = new Int32Array(slots);
  }

  begin(bytes: Buffer): void {
    this.bytes = this.sealed = bytes;
    this.values = new Array(this.width);
    this.type = this.device = this.time = this.refusal = this.warning = this.repetitions = this.readId = undefined;
  }

  walk(steps: readonly Step[]): Problem {
    for (let index = 0; index < steps.length; index++) {
      const step = steps[index] as Step;
      if (step.optional && this.at >= this.limit) return undefined;
      const problem = step.enter ? step.enter(this) : this.pass(step);
      if (problem !== undefined) return problem;
    }
    return undefined;
  }

  /** The bytes of `part` in the frame last walked over. */
  bytesOf({ slot }: Part): Buffer {
    return this.bytes.subarray(this.starts[slot], this.ends[slot]);
  }

  /** The count or length that `part` holds; undefined if it holds none. */
  amount({ slot, cell }: Part): number | undefined {
    const raw = cell.read(this.bytes, this.starts[slot] as number, this.ends[slot] as number);
    const amount = raw instanceof BadValue ? Number.NaN : Number(raw);
    return Number.isInteger(amount) && amount >= 0 ? amount : undefined;
  }

  /** The length of the separator that is due here and is present; otherwise 0. */
  separatorLength(): number {
    return this.separator && this.afterField ? (matchAt(this.separator, this.bytes, this.at) ?? 0) : 0;
  }

  private pass(step: Step): Problem {
    if (this.separator !== undefined) {
      if (this.afterField && !step.marker) {
        if (this.at >= this.limit) return msg`the frame ends before ${step.part.name}`;
        const length = this.separatorLength();
        if (length === 0) return msg`no separator stands before ${step.part.name}`;
        this.at += length;
      }
      this.afterField = !step.marker;
    }
    const start = this.at;
    const end = step.size >= 0 ? start + step.size : this.endOf(step.part);
    if (end > this.limit || start > end) return msg`the frame ends before the end of ${step.part.name}`;
    this.starts[step.slot] = start;
    this.ends[step.slot] = end;
    this.at = end;
    this.trail?.push({ part: step.part, start, end });
    return step.take?.(this, start, end);
  }

  private endOf({ measure, stops, field }: Part): number {
    if (measure === 'rest') return this.limit;
    if (measure) return this.at + (this.amount(measure) ?? Infinity);
    const { bytes, separator } = this;
    let from = this.at;
    while (field.padded && from < this.limit && bytes[from] === SPACE) from++;
    for (let at = from; at < this.limit; at++) {
      if (separator && matchAt(separator, bytes, at)) return at;
      for (const stop of stops) if (matchAt(stop, bytes, at)) return at;
    }
    return this.limit;
  }
}
