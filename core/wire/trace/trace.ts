import { z } from 'zod';
import { messageOf } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import { formatTime, nowMicros } from '../../base/time.ts';
import { BadValue, toJson } from '../../base/values/point.ts';
import type { Describe, Description } from '../protocols/protocol.ts';
import { type Direction, type Entry, type Exchange, type PointsRead, Ring } from './ring.ts';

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
  points: z
    .array(
      z.object({
        name: z.string(),
        value: z.union([z.number(), z.string(), z.boolean(), z.null()]),
        reason: z.string().optional(),
      }),
    )
    .optional()
    .describe(
      "Of a polled device's reply: the points that it carried, scaled but before any formula. A bad one has no value, but a reason.",
    ),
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
  /** Only entries with a lower `seq`. */
  readonly before?: number | undefined;
  readonly limit?: number | undefined;
}

interface Search extends TraceQuery {
  /** With `device`: also what was discarded on this link without naming a device, unless it came from another's peer. */
  readonly unclaimedOn?: string | undefined;
}

const ROUTINE_ENTRIES = { inAll: 60_000, most: 20_000, least: 200 };
const NOTABLE_ENTRIES = 500;
/** As many registers as a ring has bytes for. */
const VALUES_PER_ENTRY = 48;
/** Milliseconds for which the echo of a secret is reckoned with. */
const ECHO_WITHIN = 60_000;
const NO_BYTES = Buffer.alloc(0);

/** One link's trace. Commands and faults have their own buffer, so routine traffic cannot push them out. */
export class LinkTrace {
  readonly routine: Ring;
  readonly notable = new Ring(NOTABLE_ENTRIES);
  /** Polls that hold their values, oldest first. */
  private readonly polls = new Set<Exchange>();
  private valuesKept = 0;
  private withholdUntil = 0;

  constructor(
    private readonly trace: Trace,
    private readonly capacity: number,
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

  /** A line may echo it, late, damaged or in pieces. So for a while, bytes that are discarded are kept as zeros. */
  secretSent(): void {
    this.withholdUntil = performance.now() + ECHO_WITHIN;
  }

  discarded(peer: string, bytes: Buffer, reason: string, device?: string, describe?: Describe): void {
    const withheld = performance.now() < this.withholdUntil;
    const entry = this.add(this.notable, 'discarded', peer, withheld ? Buffer.alloc(bytes.length) : bytes, device);
    entry.note = withheld ? msg`${reason} (shown as zeros, since it may echo a password)` : reason;
    entry.describe = withheld ? undefined : describe;
  }

  note(peer: string, text: string, device?: string, exchange?: Exchange): void {
    this.add(this.notable, 'note', peer, NO_BYTES, device, exchange).note = text;
  }

  /** Shows the points beside the exchange's reply. The oldest polls lose theirs, so that memory stays bounded. */
  read(exchange: Exchange, read: PointsRead): void {
    exchange.read = read;
    if (exchange.purpose !== 'poll') return;
    this.polls.add(exchange);
    this.valuesKept += read.values.length;
    const full = (share: number): boolean =>
      this.valuesKept > share * this.capacity * VALUES_PER_ENTRY || this.polls.size > (share * this.capacity) / 2;
    if (!full(1.1)) return;
    // Many at a time, since finding the first of a set that loses its first ones is slow.
    for (const oldest of this.polls) {
      if (!full(1)) return;
      this.valuesKept -= oldest.read?.values.length ?? 0;
      oldest.read = undefined;
      this.polls.delete(oldest);
    }
  }

  /** Peers that carry devices, but not this one. */
  peersOfOthers(device: string): Set<string> {
    const [own, others] = [new Set<string>(), new Set<string>()];
    for (const ring of [this.routine, this.notable])
      for (const entry of ring.newestFirst())
        if (entry.device !== undefined) (entry.device === device ? own : others).add(entry.peer);
    for (const peer of own) others.delete(peer);
    return others;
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
  query({
    link,
    device,
    direction,
    after = 0,
    before = Infinity,
    limit = 500,
    unclaimedOn,
  }: Search = {}): TraceEntry[] {
    const found: { link: string; ring: Ring; entry: Entry }[] = [];
    for (const [id, trace] of this.links) {
      if (link !== undefined && id !== link) continue;
      let foreign: Set<string> | undefined;
      const concerns = (entry: Entry): boolean => {
        if (device === undefined || entry.device === device) return true;
        if (id !== unclaimedOn || entry.direction !== 'discarded' || entry.device !== undefined) return false;
        foreign ??= trace.peersOfOthers(device);
        return !foreign.has(entry.peer);
      };
      for (const ring of [trace.routine, trace.notable]) {
        let taken = 0;
        for (const entry of ring.newestFirst()) {
          if (entry.seq <= after || taken >= limit) break;
          if (entry.seq >= before || (direction ?? entry.direction) !== entry.direction || !concerns(entry)) continue;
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
    points: direction === 'in' && exchange?.read ? presentPoints(exchange.read) : undefined,
    reason: direction === 'discarded' ? note : undefined,
    exchange: exchange && presentExchange(exchange),
  };
}

function presentPoints({ points, values }: PointsRead): TraceEntry['points'] {
  return points.map(({ name }, place) => {
    const value = values[place];
    return value instanceof BadValue ? { name, value: null, reason: value.reason } : { name, value: toJson(value) };
  });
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
