import type { Socket } from 'node:net';
import { msg } from '../../../base/messages.ts';
import type { Connection, ConnectionListener, Route } from '../link.ts';
import { explainNetworkError, formatEndpoint } from '../network-errors.ts';

/** Bytes that may wait for a peer that does not read, beyond what the system holds. */
const MAX_BACKLOG = 1024 * 1024;
/** A peer that has finished sending is still written to, until this long after the last write. */
const LINGER = 1000;
const LONGEST_LINGER = 10_000;

export const KEEP_ALIVE_AFTER = 30_000;

/** A TCP or TLS socket as a connection. */
export class SocketConnection implements Connection {
  readonly peer: string;
  readonly carrier = 'stream';
  private reason: string | undefined;
  private commandUnanswered = false;
  private linger: { timer: NodeJS.Timeout; until: number } | undefined;

  constructor(private readonly socket: Socket) {
    this.peer = formatEndpoint(socket.remoteAddress, socket.remotePort);
  }

  /** Starts reading. `ended` is called after the listener's `closed`. */
  deliverTo(listener: ConnectionListener, ended?: (connection: SocketConnection) => void): void {
    this.socket
      .on('data', (bytes: Buffer) => {
        this.commandUnanswered = false;
        if (!this.socket.destroyed) listener.data(bytes);
      })
      .on('end', () => this.peerFinished())
      .on('error', (error) => (this.reason ??= explainNetworkError(error)))
      .on('close', () => {
        clearTimeout(this.linger?.timer);
        listener.closed(this.reason ?? msg`the connection was closed`);
        ended?.(this);
      });
  }

  write(bytes: Buffer, route?: Route): boolean {
    if (!this.socket.writable) return false;
    if (route?.purpose === 'command') {
      // The peer can no longer answer, and has most likely gone.
      if (this.linger) return false;
      this.commandUnanswered = true;
    }
    if (this.socket.writableLength > MAX_BACKLOG) {
      this.close(msg`the peer does not read: more than ${MAX_BACKLOG} bytes waited for it`);
      return false;
    }
    if (this.linger && performance.now() < this.linger.until) this.linger.timer.refresh();
    this.socket.write(bytes);
    return true;
  }

  backlog(): number {
    return this.socket.writableLength;
  }

  pause(): void {
    this.socket.pause();
  }

  resume(): void {
    this.socket.resume();
  }

  close(reason: string): void {
    if (this.socket.destroyed) return;
    this.reason ??= reason;
    // After a plain close the system keeps sending what it holds, so a command could arrive minutes late.
    const undelivered = this.commandUnanswered || this.backlog() > 0;
    const plain = 'encrypted' in this.socket ? (this.socket as { _parent?: Socket })._parent : this.socket;
    if (undelivered && plain && !this.socket.writableEnded) plain.resetAndDestroy();
    this.socket.destroy();
  }

  private peerFinished(): void {
    const reason = msg`the peer closed the connection`;
    if (!this.socket.allowHalfOpen || this.socket.bytesRead === 0) {
      this.close(reason);
      return;
    }
    this.reason ??= reason;
    this.linger = { timer: setTimeout(() => this.close(reason), LINGER), until: performance.now() + LONGEST_LINGER };
  }
}
