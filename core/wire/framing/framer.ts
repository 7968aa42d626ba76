import type { z } from 'zod';
import { msg } from '../../base/messages.ts';
import type { Instant } from '../../base/time.ts';

/**
 * What a rule finds at a frame boundary: undefined for "wait for more", a frame's length, a frame of
 * which only `from` to `to` is passed on, or bytes to drop. `discard` may exceed what has arrived;
 * `continued` says that the bytes belong to a fault that another cut announces.
 */
export type Cut =
  | undefined
  | number
  | { readonly length: number; readonly from: number; readonly to: number }
  | { readonly discard: number; readonly reason: string; readonly continued?: boolean };

/** Where frames end. One instance serves one connection, so it may keep state. */
export interface FrameRule {
  /** The most bytes that may be buffered without a complete frame before they are dropped. */
  readonly max: number;
  /** Looks at `bytes` from `start` on. It has seen the first `seen` of them before. */
  cut(bytes: Buffer, start: number, seen: number): Cut;
  /** Milliseconds of silence after which the buffered bytes are a frame. */
  readonly silence?: number;
  /** Milliseconds without a byte after which `stalled` is asked, once. */
  readonly patience?: number;
  /** Called when the rest of a frame is overdue. It may drop a false start that hides a real frame. */
  stalled?(bytes: Buffer): Cut;
  /** Bytes left at the end of a datagram or message are a frame, rather than an error. */
  readonly endsWithMessage?: boolean;
  /** Asked when a heartbeat also matches here: true if a frame starts, undefined if it is too early to say. */
  claims?(bytes: Buffer, start: number): boolean | undefined;
  /** The buffered bytes were dropped, so reset any state. */
  reset?(): void;
}

/** A way of framing that the site file can name: `framing: {kind: ..., ...settings}`. */
export interface Framing<Settings = unknown> {
  readonly kind: string;
  /** Without it, the entry's other keys are passed as they are. */
  readonly settings?: z.ZodType<Settings>;
  rule(settings: Settings): FrameRule;
}

/** Bytes that may stand between frames, such as a heartbeat. Inside a frame the same bytes are data. */
export interface Filler {
  readonly label: string;
  /** Its length at `start`; 0 if it is not there, undefined if it is too early to say. */
  match(bytes: Buffer, start: number): number | undefined;
  /** Sent back each time it is found. */
  readonly reply?: Buffer | undefined;
}

export function exactFiller(label: string, pattern: Buffer, reply?: Buffer): Filler {
  return {
    label,
    reply,
    match(bytes, start) {
      if (bytes[start] !== pattern[0]) return 0;
      const length = Math.min(pattern.length, bytes.length - start);
      if (pattern.compare(bytes, start, start + length, 0, length) !== 0) return 0;
      return length === pattern.length ? length : undefined;
    },
  };
}

export interface FrameSink {
  /** The bytes are never overwritten, so they may be kept. */
  frame(bytes: Buffer): void;
  discarded(bytes: Buffer, reason: string, continued: boolean): void;
  filler?(bytes: Buffer, filler: Filler): void;
}

const EMPTY: Buffer = Buffer.alloc(0);

/** Cuts a stream into frames by a rule, in linear time. Pure: no socket, and time is passed in. */
export class Framer {
  /** Bytes of a discarded frame that have yet to arrive. */
  skipping = 0;
  private skipReason = '';
  /** The first `held` bytes are buffered input; the rest is spare capacity. */
  private store = EMPTY;
  private held = 0;
  private seen = 0;
  private lastByteAt: Instant = 0;
  /** No pause has been acted on since the last byte. */
  private fresh = false;

  constructor(
    private readonly rule: FrameRule,
    private readonly sink: FrameSink,
    private readonly fillers: readonly Filler[] = [],
  ) {}

  /** The bytes of a frame that is not finished. */
  get tail(): Buffer {
    return this.store.subarray(0, this.held);
  }

  /** When `tick` should be called, if silence can complete or drop the buffered bytes. */
  get due(): Instant | undefined {
    return this.held > 0 ? this.pauseEnd() : undefined;
  }

  push(chunk: Buffer, now: Instant = 0): void {
    this.tick(now);
    if (chunk.length === 0) return;
    this.lastByteAt = now;
    this.fresh = true;
    this.cutFrames(chunk);
  }

  /** Takes a datagram or message: no frame reaches past its end. */
  pushMessage(message: Buffer): void {
    this.push(message, this.lastByteAt);
    this.dropFalseStarts();
    if (this.held > 0 && this.rule.endsWithMessage) this.release();
    else this.flush(msg`the message ended inside a frame`);
  }

  tick(now: Instant): void {
    const end = this.pauseEnd();
    if (end === undefined || now < end) return;
    this.fresh = false;
    this.dropFalseStarts();
    if (this.rule.silence === undefined) return;
    if (this.held > 0) this.release();
    else this.clear();
  }

  /** Discards the buffered bytes with a reason, and resets the rule. */
  flush(reason: string): void {
    if (this.held === 0 && this.skipping === 0) return void this.rule.reset?.();
    const tail = this.clear();
    if (tail.length > 0) this.sink.discarded(tail, reason, false);
  }

  private pauseEnd(): Instant | undefined {
    const pause = this.rule.silence ?? this.rule.patience;
    return this.fresh && pause !== undefined ? this.lastByteAt + pause : undefined;
  }

  private dropFalseStarts(): void {
    while (this.held > 0 && this.rule.stalled) {
      const tail = this.tail;
      const cut = this.rule.stalled(tail);
      if (typeof cut !== 'object' || !('discard' in cut)) return;
      this.store = EMPTY;
      this.held = this.seen = 0;
      const dropped = this.skip(tail, 0, Math.max(1, cut.discard), cut.reason, cut.continued ?? false);
      this.cutFrames(tail.subarray(dropped));
    }
  }

  private cutFrames(chunk: Buffer): void {
    const bytes = this.held === 0 ? chunk : this.append(chunk);
    const store = this.held === 0 ? chunk : this.store;
    // Nothing is held while the sink runs, so it may call `flush`.
    this.held = 0;
    this.store = EMPTY;
    let at = 0;
    while (at < bytes.length) {
      const taken = this.take(bytes, at);
      if (taken === 0) break;
      at += taken;
      this.seen = 0;
    }
    if (at === bytes.length) return;
    this.store = store.subarray(at);
    this.held = bytes.length - at;
    if (this.held > this.rule.max) this.flush(msg`no frame ended within ${this.rule.max} bytes`);
  }

  private release(): void {
    this.sink.frame(this.clear());
  }

  private clear(): Buffer {
    const tail = this.tail;
    this.store = EMPTY;
    this.held = this.seen = this.skipping = 0;
    this.rule.reset?.();
    return tail;
  }

  private append(chunk: Buffer): Buffer {
    const length = this.held + chunk.length;
    if (length > this.store.length) {
      const larger = Buffer.allocUnsafe(length + this.held);
      this.store.copy(larger, 0, 0, this.held);
      this.store = larger;
    }
    chunk.copy(this.store, this.held);
    return this.store.subarray(0, length);
  }

  /** Passes on whatever starts at `at`, and returns its length; 0 to wait for more. */
  private take(bytes: Buffer, at: number): number {
    const available = bytes.length - at;
    if (this.skipping > 0) return this.skip(bytes, at, this.skipping, this.skipReason, true);
    if (this.fillers.length > 0 && this.seen === 0) {
      const length = this.takeFiller(bytes, at);
      if (length !== 0) return length ?? 0;
    }
    const cut = this.rule.cut(bytes, at, this.seen);
    if (typeof cut === 'object' && 'discard' in cut) {
      return this.skip(bytes, at, Math.max(1, cut.discard), cut.reason, cut.continued ?? false);
    }
    const length = typeof cut === 'object' ? cut.length : cut;
    if (length === undefined || length > available) {
      this.seen = available;
      return 0;
    }
    if (!Number.isInteger(length) || length < 1) {
      return this.skip(bytes, at, available, msg`the framer gave a length of ${length}`, false);
    }
    if (typeof cut === 'object') this.sink.frame(bytes.subarray(at + cut.from, at + cut.to));
    else this.sink.frame(length === bytes.length ? bytes : bytes.subarray(at, at + length));
    return length;
  }

  private takeFiller(bytes: Buffer, at: number): number | undefined {
    let undecided = false;
    for (const filler of this.fillers) {
      const length = filler.match(bytes, at);
      if (length === 0) continue;
      const claimed = this.rule.claims ? this.rule.claims(bytes, at) : false;
      if (claimed) return 0;
      if (length !== undefined && claimed === false) {
        this.sink.filler?.(bytes.subarray(at, at + length), filler);
        return length;
      }
      undecided = true;
    }
    return undecided ? undefined : 0;
  }

  private skip(bytes: Buffer, at: number, count: number, reason: string, continued: boolean): number {
    const present = Math.min(count, bytes.length - at);
    this.skipping = count - present;
    this.skipReason = reason;
    this.sink.discarded(bytes.subarray(at, at + present), reason, continued);
    return present;
  }
}
