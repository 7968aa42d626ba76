import { z } from 'zod';
import { messageOf } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import { formatTime, nowMicros } from '../../base/time.ts';
import type { Describe, Description } from '../protocols/protocol.ts';
import { type Direction, type Entry, type Exchange, Ring } from './ring.ts';

export const traceEntryShape = z.object({
  seq: z.number(),
  at: z.string(),
  link: z.string(),
  peer: z.string(),
  device: z.string().optional(),
  direction: z.enum(['in', 'out', 'discarded', 'note']),
  hex: z.string(),
  length: z.number().describe('Bytes on the wire; `hex` holds the first 8,192'),
  summary: z.string(),
  fields: z.array(z.object({ name: z.string(), value: z.string(), start: z.number(), end: z.number() })),
  reason: z.string().optional().describe('Why the bytes were discarded'),
  exchange: z
    .object({
      id: z.number(),
      purpose: z.enum(['poll', 'command', 'probe']),
      state: z.enum(['sent', 'answered', 'timed-out', 'closed', 'not-sent']),
      queuedMs: z.number(),
      latencyMs: z.number().optional(),
    })
    .optional(),
});
export type TraceEntry = z.infer<typeof traceEntryShape>;

export interface TraceQuery {
  readonly link?: string | undefined;
  readonly device?: string | undefined;
  readonly direction?: Direction | undefined;
  /** Only entries with a higher `seq`. */
  readonly after?: number | undefined;
  readonly limit?: number | undefined;
}

const ROUTINE_ENTRIES = { inAll: 60_000, most: 20_000, least: 200 };
const NOTABLE_ENTRIES = 500;
const NO_BYTES = Buffer.alloc(0);

/** One link's trace. Commands and faults have their own buffer, so routine traffic cannot push them out. */
export class LinkTrace {
  readonly routine: Ring;
  readonly notable = new Ring(NOTABLE_ENTRIES);

  constructor(
    private readonly trace: Trace,
    capacity: number,
  ) {
    this.routine = new Ring(capacity);
  }

  frame(
    direction: 'in' | 'out',
    peer: string,
    bytes: Buffer,
    device: string | undefined,
    describe: Describe | undefined,
    exchange?: Exchange,
  ): void {
    const ring = exchange?.purpose === 'command' ? this.notable : this.routine;
    const entry = this.add(ring, direction, peer, bytes, device, exchange);
    entry.describe = describe;
  }

  /** Bytes that no protocol reads, such as a heartbeat. */
  labelled(direction: 'in' | 'out', peer: string, bytes: Buffer, label: string): void {
    this.add(this.routine, direction, peer, bytes).note = label;
  }

  discarded(peer: string, bytes: Buffer, reason: string, device?: string, describe?: Describe): void {
    const entry = this.add(this.notable, 'discarded', peer, bytes, device);
    entry.note = reason;
    entry.describe = describe;
  }

  note(peer: string, text: string, device?: string, exchange?: Exchange): void {
    this.add(this.notable, 'note', peer, NO_BYTES, device, exchange).note = text;
  }

  nextExchangeId(): number {
    return ++this.trace.lastExchangeId;
  }

  private add(
    ring: Ring,
    direction: Direction,
    peer: string,
    bytes: Buffer,
    device?: string,
    exchange?: Exchange,
  ): Entry {
    const entry = ring.claim(bytes);
    entry.seq = ++this.trace.lastSeq;
    entry.at = nowMicros();
    entry.direction = direction;
    entry.peer = peer;
    entry.device = device;
    entry.exchange = exchange;
    entry.note = entry.describe = undefined;
    return entry;
  }
}

/** Every frame in and out, in bounded memory. Frames are described only when the trace is read. */
export class Trace {
  lastSeq = 0;
  lastExchangeId = 0;
  private readonly links = new Map<string, LinkTrace>();

  /** `linkCount` sets a new link's share of memory, so that a busy link cannot evict a quiet one's entries. */
  of(link: string, linkCount: number): LinkTrace {
    const { inAll, most, least } = ROUTINE_ENTRIES;
    const capacity = Math.max(least, Math.min(most, Math.floor(inAll / Math.max(1, linkCount))));
    const trace = this.links.get(link) ?? new LinkTrace(this, capacity);
    this.links.set(link, trace);
    return trace;
  }

  drop(link: string): void {
    this.links.delete(link);
  }

  /** The newest `limit` entries that match, oldest first. */
  query({ link, device, direction, after = 0, limit = 500 }: TraceQuery = {}): TraceEntry[] {
    const found: { link: string; ring: Ring; entry: Entry }[] = [];
    for (const [id, { routine, notable }] of this.links) {
      if (link !== undefined && id !== link) continue;
      for (const ring of [routine, notable]) {
        let taken = 0;
        for (const entry of ring.newestFirst()) {
          if (entry.seq <= after || taken >= limit) break;
          if ((device ?? entry.device) !== entry.device || (direction ?? entry.direction) !== entry.direction) continue;
          found.push({ link: id, ring, entry });
          taken++;
        }
      }
    }
    found.sort((a, b) => a.entry.seq - b.entry.seq);
    return found.slice(-limit).map(({ link, ring, entry }) => present(link, entry, ring.bytesOf(entry)));
  }
}

function present(link: string, entry: Entry, bytes: Buffer): TraceEntry {
  const { seq, peer, device, direction, length, note, exchange } = entry;
  const { summary, fields } = describeSafely(entry, bytes);
  return {
    seq,
    at: formatTime(entry.at),
    link,
    peer,
    device,
    direction,
    hex: bytes.toString('hex'),
    length,
    summary: note ?? summary,
    fields: [...fields],
    reason: direction === 'discarded' ? note : undefined,
    exchange: exchange && presentExchange(exchange),
  };
}

function describeSafely({ describe, direction, exchange, length }: Entry, bytes: Buffer): Description {
  if (!describe || bytes.length < length) return { summary: msg`${length} bytes`, fields: [] };
  try {
    return direction === 'out' ? describe(bytes, 'out') : describe(bytes, 'in', exchange?.request);
  } catch (error) {
    return { summary: msg`${length} bytes (${messageOf(error)})`, fields: [] };
  }
}

function presentExchange({ id, purpose, state, queuedAt, sentAt, endedAt }: Exchange): TraceEntry['exchange'] {
  const tenths = (millis: number): number => Math.round(millis * 10) / 10;
  return {
    id,
    purpose,
    state,
    queuedMs: tenths((sentAt ?? endedAt ?? queuedAt) - queuedAt),
    latencyMs: sentAt !== undefined && endedAt !== undefined ? tenths(endedAt - sentAt) : undefined,
  };
}
