import { isUtf8 } from 'node:buffer';
import type { Socket } from 'node:net';
import type { WebSocket } from 'ws';
import { systemCode } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';
import { formatSpan } from '../../../base/time.ts';
import { peerOf } from '../http/admission.ts';
import { looksLikeJson } from '../http/exchange.ts';
import type { Connection, ConnectionListener, Delivery, LinkHost, Route } from '../link.ts';
import { NO_BYTES, resetSocket, tooLarge, waitBriefly } from '../message-links.ts';
import { explainNetworkError } from '../network-errors.ts';

/** Bytes that may wait for a peer that does not read, beyond what the system holds. */
const MAX_BACKLOG = 1024 * 1024;
const GOING_AWAY = 1001;
const NO_CLOSE_FRAME = 1006;

export class WebSocketConnection implements Connection {
  readonly carrier = 'messages';
  readonly peer: string;
  private reason: string | undefined;
  private peerSendsText: boolean | undefined;
  private commandUnanswered = false;
  private unsettled = 0;
  private ending = false;
  private ended = false;

  constructor(
    private readonly webSocket: WebSocket,
    private readonly socket: Socket,
    private readonly limits: { readonly ping: number; readonly maxSize: number },
    private readonly host: LinkHost,
  ) {
    this.peer = peerOf(socket);
  }

  /** Starts reading. `named` is what the path names. */
  deliverTo(listener: ConnectionListener, named?: Pick<Delivery, 'device' | 'point'>): void {
    const pinger = this.startPinging();
    const delivery = { ...named, settle: (): void => void this.unsettled-- };
    this.webSocket
      .on('message', (data, binary) => {
        const bytes = data as Buffer;
        this.peerSendsText = !binary;
        this.commandUnanswered = false;
        if (this.ending) return this.host.traced(this.peer, 'discarded', bytes, msg`the connection was being closed`);
        this.unsettled++;
        listener.data(bytes, delivery);
      })
      // Pongs pile up like any other write.
      .on('ping', () => this.dropIfNotReading())
      .on('error', (error) => this.failed(error))
      .on('close', (code) => {
        clearInterval(pinger);
        this.ended = true;
        const how =
          code === NO_CLOSE_FRAME ? msg`the connection was lost` : msg`the peer closed the connection (${code})`;
        listener.closed(this.reason ?? how);
      });
  }

  write(bytes: Buffer, route?: Route): boolean {
    if (this.webSocket.readyState !== this.webSocket.OPEN || this.dropIfNotReading()) return false;
    if (route?.purpose === 'command') {
      if (this.ending) return false;
      this.commandUnanswered = true;
    }
    const text =
      this.peerSendsText === undefined
        ? (route?.target?.text ?? looksLikeJson(bytes))
        : this.peerSendsText && isUtf8(bytes);
    this.webSocket.send(bytes, { binary: !text });
    return true;
  }

  backlog(): number {
    return this.webSocket.bufferedAmount;
  }

  pause(): void {
    this.webSocket.pause();
  }

  resume(): void {
    this.webSocket.resume();
  }

  close(reason: string): void {
    this.reason ??= reason;
    this.ending = true;
    if (this.commandUnanswered || this.backlog() > 0) resetSocket(this.socket);
    this.webSocket.terminate();
  }

  /** Sends the pending acknowledgements, and then closes the connection cleanly. */
  async finish(reason: string): Promise<void> {
    this.ending = true;
    await waitBriefly(() => this.unsettled === 0 || this.ended);
    this.reason ??= reason;
    if (!this.commandUnanswered) {
      this.webSocket.close(GOING_AWAY);
      await waitBriefly(() => this.ended, 500);
    }
    this.close(reason);
    await waitBriefly(() => this.ended);
  }

  private startPinging(): NodeJS.Timeout {
    let readAtLastPing: number | undefined;
    return setInterval(() => {
      // While reading is paused the pong waits unread. Any byte counts as life.
      if (this.webSocket.isPaused) readAtLastPing = undefined;
      else if (readAtLastPing === this.socket.bytesRead) {
        this.close(msg`the peer did not answer a ping within ${formatSpan(this.limits.ping)}`);
      } else {
        readAtLastPing = this.socket.bytesRead;
        this.webSocket.ping();
      }
    }, this.limits.ping);
  }

  private dropIfNotReading(): boolean {
    if (this.backlog() <= MAX_BACKLOG) return false;
    this.close(msg`the peer does not read: more than ${MAX_BACKLOG} bytes waited for it`);
    return true;
  }

  /** The library has already sent the fitting close code. */
  private failed(error: Error): void {
    const code = systemCode(error) ?? '';
    const oversized = /^WS_ERR_UNSUPPORTED_(MESSAGE|DATA_PAYLOAD)_LENGTH$/.test(code);
    const reason = oversized ? tooLarge(this.limits.maxSize) : explainNetworkError(error);
    if (code.startsWith('WS_ERR_')) this.host.traced(this.peer, 'discarded', NO_BYTES, reason);
    this.reason ??= reason;
    setTimeout(() => this.ended || this.close(reason), 1000).unref();
  }
}
