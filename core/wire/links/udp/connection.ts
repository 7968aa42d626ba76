import { msg } from '../../../base/messages.ts';
import { type BufferUsage, Inbox } from '../inbox.ts';
import type { Connection, LinkHost } from '../link.ts';
import { explainNetworkError } from '../network-errors.ts';

const MAX_DATAGRAM = 65_507;
const MAX_BACKLOG = 1024 * 1024;

interface DatagramPath {
  send(bytes: Buffer, done: (error: Error | null) => void): void;
  /** Bytes that the system has not taken yet. */
  backlog(): number;
  /** The connection has ended: route nothing more to it. */
  release(): void;
}

/** The datagrams of one peer as a connection. */
export class DatagramConnection implements Connection {
  readonly carrier = 'messages';
  readonly inbox: Inbox;
  private open = true;

  constructor(
    readonly peer: string,
    private readonly path: DatagramPath,
    private readonly host: LinkHost,
    usage?: BufferUsage,
  ) {
    this.inbox = new Inbox(host, peer, usage);
  }

  write(bytes: Buffer): boolean {
    if (!this.open || bytes.length > MAX_DATAGRAM || this.backlog() > MAX_BACKLOG) return false;
    this.path.send(bytes, (error) => {
      if (error) this.host.traced(this.peer, 'discarded', bytes, msg`not sent: ${explainNetworkError(error)}`);
    });
    return true;
  }

  backlog(): number {
    return this.open ? this.path.backlog() : 0;
  }

  pause(): void {
    this.inbox.pause();
  }

  resume(): void {
    this.inbox.resume();
  }

  close(reason: string): void {
    if (!this.open) return;
    this.open = false;
    this.path.release();
    queueMicrotask(() => this.inbox.close(reason));
  }
}
