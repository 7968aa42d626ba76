import { Mutex } from '../../base/async.ts';
import { formatSpan, type Instant } from '../../base/time.ts';
import type { Describe, Message } from '../../wire/protocols/protocol.ts';
import type { Exchange } from '../../wire/trace/ring.ts';
import type { Channel } from '../connections/channel.ts';
import type { Attempt, Conclusion } from '../connections/outcome.ts';

export interface Request {
  readonly device: string;
  readonly name: string;
  readonly bytes: Buffer;
  /** Without one, the next reply answers it. */
  readonly id: string | undefined;
  readonly describe: Describe | undefined;
  readonly timeout: number;
}

interface Awaited {
  readonly request: Request;
  readonly exchange: Exchange;
  end(state: Exchange['state'], verdict: Conclusion): void;
}

interface Queued {
  readonly deadline: Instant;
  go(): void;
}

const MAX_AWAITED = 1000;
const BUSY_CHECK = 10;

/** Commands on a connection whose devices report by themselves, and the replies that they wait for. */
export class PendingCommands {
  private readonly awaited = new Set<Awaited>();
  /** Those that wait for the connection to be free, in the order asked. */
  private readonly queue = new Set<Queued>();
  private nextCheck: NodeJS.Timeout | undefined;
  /** By device, for commands without an id. */
  private readonly inOrder = new Map<string, Mutex>();

  constructor(private readonly channel: Channel) {}

  send(request: Request, attempt: Attempt): Promise<Conclusion> {
    const queuedAt = performance.now();
    if (request.id !== undefined) return this.exchange(request, attempt, queuedAt);
    const mutex = this.inOrder.get(request.device) ?? new Mutex();
    this.inOrder.set(request.device, mutex);
    return new Promise((resolve) => {
      const late = setTimeout(
        resolve,
        attempt.deadline - queuedAt,
        notSent('an earlier command still awaited its reply'),
      );
      void mutex.run(async () => {
        clearTimeout(late);
        const verdict = await this.exchange(request, attempt, queuedAt);
        resolve(verdict);
        // A late reply would be taken for the next command's, so that one waits as long again.
        if (verdict.outcome === 'unknown') await new Promise((settled) => setTimeout(settled, request.timeout).unref());
      });
    });
  }

  private get busy(): boolean {
    const { open, lent, connection } = this.channel;
    return open && (lent || connection.backlog() > 0);
  }

  private exchange(request: Request, attempt: Attempt, queuedAt: Instant): Promise<Conclusion> {
    return new Promise((resolve) => {
      this.queue.add({ deadline: attempt.deadline, go: () => resolve(this.write(request, attempt, queuedAt)) });
      if (!this.nextCheck) this.advance();
    });
  }

  private advance(): void {
    let held = false;
    for (const queued of this.queue) {
      held ||= this.busy;
      if (held && performance.now() < queued.deadline) continue;
      this.queue.delete(queued);
      queued.go();
    }
    this.nextCheck = this.queue.size > 0 ? setTimeout(() => this.advance(), BUSY_CHECK) : undefined;
  }

  private async write(request: Request, attempt: Attempt, queuedAt: Instant): Promise<Conclusion> {
    const { channel } = this;
    const { connection, trace, peer } = channel;
    // From these checks to the write nothing else runs.
    if (!channel.open) return notSent('the connection closed first');
    if (this.busy) return notSent(channel.lent ? 'the connection is in use by an engineer' : 'the peer is not reading');
    if (this.awaited.size >= MAX_AWAITED) return notSent(`${MAX_AWAITED} commands already await a reply here`);
    if (request.id !== undefined && this.find(request.device, request.id)) {
      return notSent('every message id is taken by a command that awaits its reply');
    }
    const veto = attempt.veto();
    if (veto !== undefined) return notSent(veto);
    const sentAt = performance.now();
    // Timers may fire a millisecond early, and the caller may already have been told "not sent".
    if (sentAt >= attempt.deadline - 2) return notSent('the deadline passed first');
    const { device, bytes } = request;
    if (!connection.write(bytes, { purpose: 'command', device }))
      return notSent(connection.refusal ?? 'this connection cannot carry a command');
    attempt.acted();

    const exchange: Exchange = {
      id: trace.nextExchangeId(),
      purpose: 'command',
      state: 'sent',
      queuedAt,
      sentAt,
      request: bytes,
    };
    trace.frame('out', peer, bytes, device, request.describe, exchange);
    channel.dropBacklogAt(attempt.deadline);
    const patience = attempt.answerBy === undefined ? request.timeout : attempt.answerBy - sentAt;
    return new Promise((resolve) => {
      const awaited: Awaited = {
        request,
        exchange,
        end: (state, verdict) => {
          if (!this.awaited.delete(awaited)) return;
          clearTimeout(timer);
          exchange.state = state;
          exchange.endedAt = performance.now();
          if (state !== 'answered') trace.note(peer, verdict.reason ?? state, device, exchange);
          resolve(verdict);
        },
      };
      const reason = `no answer within ${formatSpan(patience)}`;
      // setImmediate lets a reply that arrived while we were busy be read first.
      const timer = setTimeout(() => setImmediate(awaited.end, 'timed-out', { outcome: 'unknown', reason }), patience);
      this.awaited.add(awaited);
      if (!channel.open) this.closed('the connection closed');
    });
  }

  private find(device: string | undefined, id: string | undefined): Awaited | undefined {
    for (const awaited of this.awaited) {
      const { request } = awaited;
      if ((device ?? request.device) !== request.device) continue;
      if (request.id === undefined ? device !== undefined || this.awaited.size === 1 : request.id === id)
        return awaited;
    }
    return undefined;
  }

  /** Ends the command that `reply` answers, and returns it; undefined when there is none. */
  answer(reply: Message, device: string | undefined, commands: ReadonlySet<string>): Awaited | undefined {
    const awaited = this.find(device, reply.id);
    // A reply that names another command is not this one's, whatever its id.
    if (!awaited || (commands.has(reply.type) && reply.type !== awaited.request.name)) return undefined;
    const { refusal } = reply;
    awaited.end('answered', refusal === undefined ? { outcome: 'confirmed' } : { outcome: 'refused', reason: refusal });
    return awaited;
  }

  closed(reason: string): void {
    for (const awaited of this.awaited)
      awaited.end('closed', { outcome: 'unknown', reason: `sent, but then ${reason}` });
  }
}

function notSent(reason: string): Conclusion {
  return { outcome: 'not-sent', reason };
}
