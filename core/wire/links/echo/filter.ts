import { msg } from '../../../base/messages.ts';
import type { Connection, Route } from '../link.ts';

const EMPTY: Buffer = Buffer.alloc(0);
/** An echo is overdue this long after its bytes have left. */
const ECHO_TIMEOUT = 1000;
/** How long to wait for the rest of an overdue echo before its start is passed on as data. */
const HOLD_TIME = 50;
/** Fewer bytes than this can occur in noise or data by chance. */
const SHORTEST_DISTINCT = 4;
const MAX_OVERDUE = 256;

export interface EchoSink {
  data(bytes: Buffer): void;
  trace(direction: 'in' | 'out', bytes: Buffer, note: string): void;
}

interface PendingEcho {
  readonly bytes: Buffer;
  /** A heartbeat or a modem's handshake, which may never reach the line. It is awaited only briefly. */
  readonly optional: boolean;
  readonly timer: NodeJS.Timeout;
  overdue: boolean;
}

/**
 * Removes one copy of each write from what is read. It searches rather than counts, because an RS-485 line can add
 * a noise byte when it changes direction. An overdue echo is still awaited: the echo of a Modbus write is identical
 * to its confirmation, however late it comes.
 */
export class EchoFilter {
  private pending: PendingEcho[] = [];
  /** The last bytes read, which may be the start of an echo. */
  private tail = EMPTY;
  /** How much of the tail has been passed on already. The rest of its echo is removed all the same. */
  private released = 0;
  private holdTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly sink: EchoSink,
    private readonly carrier: Connection['carrier'] = 'stream',
  ) {}

  /** `lineTime` is how many milliseconds the bytes need to leave, where that is known. */
  written(bytes: Buffer, route?: Route, lineTime = 0): void {
    if (bytes.length === 0) return;
    const last = this.pending.at(-1);
    if (last?.optional) this.forget(last);
    const echo: PendingEcho = {
      // A copy, because callers reuse their buffers.
      bytes: Buffer.from(bytes),
      optional: route === undefined && bytes.length < SHORTEST_DISTINCT,
      timer: setTimeout(() => this.timedOut(echo), lineTime + ECHO_TIMEOUT).unref(),
      overdue: false,
    };
    this.pending.push(echo);
  }

  push(chunk: Buffer): void {
    clearTimeout(this.holdTimer);
    const chunkStart = this.tail.length;
    const bytes = chunkStart > 0 ? Buffer.concat([this.tail, chunk]) : chunk;
    const [fromTail, fromChunk]: [Buffer[], Buffer[]] = [[], []];
    let next = this.released;
    const keepUpTo = (end: number): void => {
      fromTail.push(bytes.subarray(next, Math.min(end, chunkStart)));
      fromChunk.push(bytes.subarray(Math.max(next, chunkStart), end));
      next = Math.max(next, end);
    };
    let at = 0;
    let echo: PendingEcho | undefined;
    while (at < bytes.length && this.pending.length > 0) {
      echo = this.startingAt(bytes, at);
      if (!echo) at++;
      else if (at + echo.bytes.length > bytes.length) break;
      else {
        keepUpTo(at);
        at += echo.bytes.length;
        next = Math.max(next, at);
        this.arrived(echo);
        echo = undefined;
      }
    }
    if (!echo) at = bytes.length;
    // A datagram that has data is passed on whole, even if its end looks like the start of an echo.
    keepUpTo(this.carrier === 'messages' && at > Math.max(next, chunkStart) ? bytes.length : at);
    this.tail = bytes.subarray(at);
    this.released = next - at;
    if (echo?.overdue) this.holdTimer = setTimeout(() => this.release(), HOLD_TIME).unref();
    // Passed on last: the sink may answer, and nothing read so far can be that answer's echo.
    const parts = this.carrier === 'messages' ? [fromTail, fromChunk] : [[...fromTail, ...fromChunk]];
    for (const part of parts) this.pass(Buffer.concat(part));
  }

  /** The connection has ended. */
  stop(): void {
    clearTimeout(this.holdTimer);
    for (const { timer } of this.pending.splice(0)) clearTimeout(timer);
    const held = this.tail.subarray(this.released);
    if (held.length > 0) this.note('in', held, msg`the start of an echo`);
    this.tail = EMPTY;
    this.released = 0;
  }

  /** The oldest write that matches the bytes from `at`, as far as they go. */
  private startingAt(bytes: Buffer, at: number): PendingEcho | undefined {
    return this.pending.find(({ bytes: write }) => {
      const length = Math.min(write.length, bytes.length - at);
      return write[0] === bytes[at] && write.compare(bytes, at, at + length, 0, length) === 0;
    });
  }

  private arrived(echo: PendingEcho): void {
    // Echoes come in order, so the earlier ones were corrupted on the line.
    if (echo.bytes.length >= SHORTEST_DISTINCT) {
      for (const lost of this.pending.splice(0, this.pending.indexOf(echo))) this.reportMissing(lost);
    }
    // Among identical writes a timely one is settled first, or one lost echo would make every later one seem missing.
    let index = this.pending.indexOf(echo);
    while (this.pending[index]?.overdue && this.pending[index + 1]?.bytes.equals(echo.bytes)) index++;
    clearTimeout(this.pending.splice(index, 1)[0]?.timer);
    this.note('in', echo.bytes, msg`the adapter's echo`);
  }

  private timedOut(echo: PendingEcho): void {
    this.reportMissing(echo);
    if (echo.optional) this.forget(echo);
    if (this.pending[MAX_OVERDUE]?.overdue) this.pending.shift();
    if (this.startingAt(this.tail, 0)?.overdue !== false) this.release();
  }

  private reportMissing(echo: PendingEcho): void {
    if (echo.overdue) return;
    echo.overdue = true;
    clearTimeout(echo.timer);
    this.note('out', echo.bytes, msg`no echo came: a collision, or this adapter does not echo`);
  }

  /** Only the length is traced. The write itself is in the trace already, unless it held a password. */
  private note(direction: 'in' | 'out', bytes: Buffer, text: string): void {
    this.sink.trace(direction, EMPTY, msg`${text} (${bytes.length} bytes)`);
  }

  private forget(echo: PendingEcho): void {
    clearTimeout(echo.timer);
    this.pending = this.pending.filter((other) => other !== echo);
  }

  private release(): void {
    const held = this.tail.subarray(this.released);
    this.released = this.tail.length;
    this.pass(held);
  }

  private pass(bytes: Buffer): void {
    if (bytes.length > 0) this.sink.data(bytes);
  }
}
