import type { Instant, Micros } from '../../base/time.ts';
import type { BadValue, Value } from '../../base/values/point.ts';
import type { Describe } from '../protocols/protocol.ts';

export type Direction = 'in' | 'out' | 'discarded' | 'note';

/** One request and its reply or deadline. Its trace entries share it, so they show how it ended. */
export interface Exchange {
  readonly id: number;
  readonly purpose: 'poll' | 'command' | 'probe';
  state: 'sent' | 'answered' | 'timed-out' | 'closed' | 'not-sent';
  readonly queuedAt: Instant;
  readonly sentAt?: Instant | undefined;
  endedAt?: Instant;
  readonly request?: Buffer | undefined;
  read?: PointsRead | undefined;
}

/** What a reply said of a model's points: a value for each, in their order. */
export interface PointsRead {
  readonly points: readonly { readonly name: string }[];
  readonly values: readonly (Value | BadValue)[];
}

export interface Entry {
  seq: number;
  at: Micros;
  direction: Direction;
  peer: string;
  device: string | undefined;
  note: string | undefined;
  exchange: Exchange | undefined;
  describe: Describe | undefined;
  /** Of the whole frame, of which the first `kept` bytes lie at `position`. */
  length: number;
  kept: number;
  position: number;
}

const MAX_KEPT_BYTES = 8192;

/** The latest entries and their bytes, in fixed memory. Entries are reused, so recording allocates nothing. */
export class Ring {
  private readonly entries: Entry[] = [];
  private readonly bytes: Buffer;
  private count = 0;
  private written = 0;

  constructor(private readonly capacity: number) {
    this.bytes = Buffer.allocUnsafeSlow(Math.max(4 * MAX_KEPT_BYTES, capacity * 96));
  }

  /** Stores the bytes, and returns the entry for the caller to fill in. */
  claim(bytes: Buffer): Entry {
    const index = this.count++ % this.capacity;
    this.entries[index] ??= blankEntry();
    const entry = this.entries[index];
    const kept = Math.min(bytes.length, MAX_KEPT_BYTES);
    const room = this.bytes.length - (this.written % this.bytes.length);
    if (kept > room) this.written += room;
    this.bytes.set(kept === bytes.length ? bytes : bytes.subarray(0, kept), this.written % this.bytes.length);
    entry.length = bytes.length;
    entry.kept = kept;
    entry.position = this.written;
    this.written += kept;
    return entry;
  }

  *newestFirst(): Generator<Entry> {
    for (let back = 1; back <= this.entries.length; back++) {
      const entry = this.entries[(this.count - back) % this.capacity];
      if (!entry || this.written - entry.position > this.bytes.length) return;
      yield entry;
    }
  }

  bytesOf(entry: Entry): Buffer {
    const start = entry.position % this.bytes.length;
    return this.bytes.subarray(start, start + entry.kept);
  }
}

function blankEntry(): Entry {
  const unset = { device: undefined, note: undefined, exchange: undefined, describe: undefined };
  return { seq: 0, at: 0.5, direction: 'note', peer: '', ...unset, length: 0, kept: 0, position: 0.5 };
}
