import { messageOf } from '../../base/errors.ts';
import { formatSpan, type Instant } from '../../base/time.ts';
import { type Filler, type FrameRule, Framer, type FrameSink } from '../../wire/framing/framer.ts';
import type { Connection, ConnectionListener, Delivery, Route } from '../../wire/links/link.ts';
import type { PolledProtocol } from '../../wire/protocols/polled.ts';
import type { LinkTrace } from '../../wire/trace/trace.ts';
import type { Device } from '../devices/device.ts';
import { RequestQueue } from '../polling/request-queue.ts';
import { ReportSession } from '../reporting/report-session.ts';
import type { FieldContext } from './context.ts';
import type { RunningLink } from './running-link.ts';

/** Whoever makes sense of a connection's frames: a ReportSession or a RequestQueue. */
export interface ProtocolSession {
  readonly dialect: string;
  readonly rule: FrameRule;
  frame(bytes: Buffer): void;
  closed(reason: string): void;
}

/** A connection's bytes, past every framer and protocol. */
export interface RawAccess {
  write(bytes: Buffer): boolean;
  onData(listener: (bytes: Buffer) => void): void;
  /** Aborts when the connection ends. */
  readonly signal: AbortSignal;
}

interface Loan {
  readonly end: AbortController;
  /** Its bytes may hold a password, so the trace keeps only their count. */
  readonly confidential: boolean;
  listener?: (bytes: Buffer) => void;
}

/** Skipping more than this of a too-long frame would leave the peer unheard for too long. */
const LONGEST_SKIP = 2 ** 20;

const BACKLOG_CHECK = 5;

let channelCount = 0;

/** The gateway's end of one connection: frames it, traces it, and knows which devices are on it. */
export class Channel implements ConnectionListener, FrameSink {
  /** Rises with each connection, so that the newer of two can be told. */
  readonly serial = ++channelCount;
  readonly peer: string;
  readonly trace: LinkTrace;
  readonly devices = new Set<Device>();
  open = true;
  /** When the bytes in hand arrived. */
  lastByteAt: Instant = performance.now();
  private speaker: ProtocolSession | undefined;
  private framer: Framer | undefined;
  private silenceTimer: NodeJS.Timeout | undefined;
  private loan: Loan | undefined;
  private pauses = 0;
  private heldForStorage = false;

  constructor(
    readonly connection: Connection,
    readonly link: RunningLink,
    readonly context: FieldContext,
  ) {
    this.peer = connection.peer;
    this.trace = link.trace;
  }

  get session(): ReportSession | undefined {
    return this.speaker instanceof ReportSession ? this.speaker : undefined;
  }

  /** Its raw bytes are lent out, so no command may be written. */
  get lent(): boolean {
    return this.loan !== undefined;
  }

  /** The line on which `protocol` is asked. Undefined when the connection speaks another. */
  line(protocol: PolledProtocol): RequestQueue | undefined {
    const current = this.speaker instanceof RequestQueue ? this.speaker : undefined;
    if (current?.protocol === protocol) return current;
    if (this.speaker && (!current?.idle || this.link.rosterOf(this).dialect !== undefined)) return undefined;
    this.speaker?.closed('another protocol was tried');
    return this.adopt(new RequestQueue(this, protocol));
  }

  /** Follows a change of the site. The connection is kept unless its frames are now cut another way. */
  refresh(): void {
    const roster = this.link.rosterOf(this);
    if (this.speaker && this.speaker.dialect !== roster.dialect) {
      if (!(this.speaker instanceof RequestQueue)) return void this.connection.close('its protocol has changed');
      this.speaker.closed('its protocol has changed');
      this.speaker = this.framer = undefined;
    }
    if (roster.reporting.length === 0) return;
    if (this.session) this.session.roster = roster;
    else this.adopt(new ReportSession(this, roster));
  }

  private adopt<Kind extends ProtocolSession>(speaker: Kind): Kind {
    this.speaker = speaker;
    this.framer = new Framer(speaker.rule, this, [...(this.connection.fillers ?? []), ...this.link.fillers]);
    return speaker;
  }

  data(bytes: Buffer, delivery?: Delivery): void {
    this.lastByteAt = performance.now();
    if (this.connection.dtu !== undefined) this.link.heardDtu(this);
    if (this.loan) {
      this.traceRaw('in', bytes, this.loan);
      this.loan.listener?.(bytes);
      return delivery?.settle?.({ status: 'failed', reason: 'the connection is in use by an engineer' });
    }
    if (bytes.length === 0 && this.connection.dtu !== undefined) {
      // A heartbeat that the DTU layer had to take out itself.
      this.heartbeat();
      return delivery?.settle?.({ status: 'stored' });
    }
    const { framer, session } = this;
    if (!framer) return this.unexpected(bytes, delivery);
    session?.begin(delivery);
    try {
      if (this.connection.carrier === 'messages') framer.pushMessage(bytes);
      else framer.push(bytes, this.lastByteAt);
    } catch (error) {
      // A user's framer has thrown: the stream's position is lost.
      this.discarded(bytes, `the framer failed: ${messageOf(error)}`, false);
      if (this.connection.carrier === 'stream') this.connection.close('its framer failed');
    }
    session?.end();
    if (framer.skipping > LONGEST_SKIP) this.connection.close('it announced a frame far over the limit');
    else if (framer.due !== undefined) this.awaitSilence(framer);
  }

  private awaitSilence(framer: Framer): void {
    const { due } = framer;
    if (due === undefined || this.silenceTimer || !this.open) return;
    // setImmediate lets bytes that arrived while we were busy be read first.
    const check = (): void => {
      this.silenceTimer = undefined;
      framer.tick(performance.now());
      this.awaitSilence(framer);
    };
    this.silenceTimer = setTimeout(() => setImmediate(check), Math.ceil(due - performance.now()));
  }

  private unexpected(bytes: Buffer, delivery: Delivery | undefined): void {
    const { dtu } = this.connection;
    const polled = this.link.rosterOf(this).dialect !== undefined;
    const where = dtu === undefined ? 'this link, and it has no "accept"' : `DTU "${dtu}"`;
    const reason = polled ? 'nothing was asked' : `no device is declared on ${where}`;
    if (polled) this.trace.discarded(this.peer, bytes, reason);
    else this.link.refused({ peer: this.peer, bytes, reason, dtu });
    delivery?.settle?.({ status: 'rejected', reason });
  }

  frame(bytes: Buffer): void {
    if (this.open) this.speaker?.frame(bytes);
    else this.trace.discarded(this.peer, bytes, 'the connection had closed');
  }

  discarded(bytes: Buffer, reason: string, continued: boolean): void {
    if (this.session && !continued) this.session.reject(bytes, reason);
    else this.trace.discarded(this.peer, bytes, reason);
  }

  filler(bytes: Buffer, filler: Filler): void {
    this.trace.labelled('in', this.peer, bytes, filler.label);
    if (filler.reply) this.sendLabelled(filler.reply, `reply to ${filler.label}`);
    this.heartbeat();
  }

  private heartbeat(): void {
    if (this.session) this.session.heartbeat();
    else for (const device of this.devices) this.context.events.emit('heartbeat', device);
  }

  sendLabelled(bytes: Buffer, label: string, route?: Route): boolean {
    const sent = this.open && this.connection.write(bytes, route);
    if (sent) this.trace.labelled('out', this.peer, bytes, label);
    return sent;
  }

  /** Sends the link's own heartbeat, unless it would land in the middle of other work. */
  sendHeartbeat(bytes: Buffer): void {
    const busy = this.lent || (this.speaker instanceof RequestQueue && !this.speaker.idle);
    if (!busy && !this.connection.transient) this.sendLabelled(bytes, 'heartbeat');
  }

  /** Follows a command's write: bytes that the system did not take at once must not leave after `deadline`. */
  dropBacklogAt(deadline: Instant): void {
    if (this.connection.backlog() === 0) return;
    const watch = setInterval(() => {
      const stuck = this.open && this.connection.backlog() > 0;
      if (stuck && performance.now() < deadline - BACKLOG_CHECK) return;
      clearInterval(watch);
      if (stuck) this.connection.close('it did not take a command before its deadline');
    }, BACKLOG_CHECK);
  }

  /** Drops the start of a frame that never ended. */
  flush(reason: string): void {
    this.framer?.flush(reason);
  }

  /** Hands the connection's bytes to `work`, holding polls and commands meanwhile. */
  lend<Result>(work: (raw: RawAccess) => Promise<Result>, confidential = false): Promise<Result> {
    const borrow = async (): Promise<Result> => {
      if (this.loan) throw new Error('the connection is already in use by an engineer');
      const loan: Loan = { end: new AbortController(), confidential };
      this.flush('the connection was lent out');
      this.loan = loan;
      try {
        return await work({
          write: (bytes) => {
            const sent = this.loan === loan && this.open && this.connection.write(bytes, { purpose: 'command' });
            if (sent) this.traceRaw('out', bytes, loan);
            return sent;
          },
          onData: (listener) => {
            loan.listener = listener;
          },
          signal: loan.end.signal,
        });
      } finally {
        this.loan = undefined;
      }
    };
    return this.speaker instanceof RequestQueue
      ? this.speaker.run({ purpose: 'probe', timeout: 1000 }, borrow)
      : borrow();
  }

  private traceRaw(direction: 'in' | 'out', bytes: Buffer, { confidential }: Loan): void {
    if (confidential) this.trace.labelled(direction, this.peer, Buffer.alloc(0), `${bytes.length} raw bytes, not kept`);
    else this.trace.labelled(direction, this.peer, bytes, 'raw');
  }

  /** Several reasons may hold it at once: it reads again when each has let go. */
  pause(): void {
    if (this.pauses++ === 0) this.connection.pause();
  }

  resume(): void {
    if (--this.pauses > 0) return;
    this.lastByteAt = performance.now();
    this.connection.resume();
  }

  /** A polled line is not paused: it carries only what we ask for, and commands still need it. */
  setStorageBehind(behind: boolean): void {
    const hold = behind && this.session !== undefined;
    if (hold === this.heldForStorage) return;
    this.heldForStorage = hold;
    if (hold) this.pause();
    else this.resume();
  }

  closeIfIdle(now: Instant, idle: number): void {
    if (this.pauses > 0 || now - this.lastByteAt <= idle) return;
    this.connection.close(`nothing was heard for ${formatSpan(idle)}`);
  }

  attach(device: Device): void {
    device.channel?.release(device);
    device.channel = this;
    this.devices.add(device);
  }

  release(device: Device): void {
    this.devices.delete(device);
    device.channel = undefined;
  }

  gone(id: string, reason: string): void {
    const device = this.context.devices.get(id);
    if (device?.plan.link !== this.link.id) return;
    this.context.devices.offline(device, reason);
    device.left = true;
  }

  closed(reason: string): void {
    if (!this.open) return;
    clearTimeout(this.silenceTimer);
    // Nothing more can come, which is all the silence that a frame needs.
    this.framer?.tick(Infinity);
    this.open = false;
    this.flush('the connection closed inside a frame');
    this.loan?.end.abort(new Error(reason));
    this.speaker?.closed(reason);
    for (const device of this.devices) {
      this.release(device);
      this.context.devices.offline(device, reason);
    }
    this.link.closed(this, reason);
  }
}
