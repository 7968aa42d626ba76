import { msg } from '../../base/messages.ts';
import type { ConnectionListener, LinkHost } from './link.ts';

/** Bytes that one link holds for its paused connections. */
const MAX_HELD = 1024 * 1024;
/** What holding a chunk costs beyond its bytes, so that tiny ones are bounded too. */
const OVERHEAD = 256;

/** Shared by the inboxes of one link. */
export interface BufferUsage {
  held: number;
}

/** For carriers that cannot make their peer wait: holds what arrives while paused, and traces what does not fit. */
export class Inbox {
  private waiting: Buffer[] = [];
  private paused = false;
  private closed = false;
  private listener: ConnectionListener | undefined;

  constructor(
    private readonly host: LinkHost,
    private readonly peer: string,
    private readonly usage: BufferUsage = { held: 0 },
  ) {}

  deliverTo(listener: ConnectionListener): void {
    this.listener = listener;
  }

  push(bytes: Buffer): void {
    if (this.closed) {
      this.host.traced(this.peer, 'discarded', bytes, msg`the connection had ended`);
    } else if (!this.paused) {
      this.listener?.data(bytes);
    } else if (this.usage.held + bytes.length + OVERHEAD > MAX_HELD) {
      this.host.traced(this.peer, 'discarded', bytes, msg`reading is paused, and the link can hold no more`);
    } else {
      this.usage.held += bytes.length + OVERHEAD;
      this.waiting.push(bytes);
    }
  }

  pause(): void {
    this.paused = true;
  }

  resume(): void {
    this.paused = false;
    // Like a socket, it delivers nothing from inside `resume`: what waits comes just after, and before anything new.
    if (this.waiting.length > 0) queueMicrotask(() => this.offerAgain());
  }

  close(reason: string): void {
    this.closed = true;
    this.offerAgain();
    this.listener?.closed(reason);
  }

  private offerAgain(): void {
    for (const bytes of this.waiting.splice(0)) {
      this.usage.held -= bytes.length + OVERHEAD;
      this.push(bytes);
    }
  }
}
