import WebSocket from 'ws';
import type { CallMessage, Subscription } from '../../api/messages.ts';
import { Backoff } from '../../base/backoff.ts';
import { messageOf, SwitchyardError } from '../../base/errors.ts';

const CONNECT_WITHIN = 5000;
/** The gateway pings every 30 s, so a longer silence is a dead connection. */
const SILENT_AFTER = 75_000;

/** The connection ended while a call was open, so nobody knows whether it arrived. */
export class ConnectionLost extends SwitchyardError {
  constructor() {
    super('unavailable', 'the connection to the gateway was lost');
  }
}

export interface ConnectionEvents {
  event(event: { readonly type: string }): void;
  state(connected: boolean): void;
}

/** Rejects with the signal's reason when it aborts first. */
export function unlessAborted<Result>(work: Promise<Result>, signal: AbortSignal | undefined): Promise<Result> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal?.reason);
    if (signal?.aborted) abort();
    signal?.addEventListener('abort', abort);
    work.then(resolve, reject).finally(() => signal?.removeEventListener('abort', abort));
  });
}

/** The WebSocket to a gateway: opened on first use, and kept up for as long as anything is subscribed. */
export class GatewayConnection {
  private opening: Promise<WebSocket> | undefined;
  private socket: WebSocket | undefined;
  private readonly calls = new Map<number, { resolve(output: unknown): void; reject(error: Error): void }>();
  private lastId = 0;
  private subscription: Subscription = { topics: [] };
  private readonly backoff = new Backoff(100, 5000);
  private retry: NodeJS.Timeout | undefined;
  private closed = false;

  constructor(
    private readonly url: URL,
    private readonly options: WebSocket.ClientOptions,
    private readonly events: ConnectionEvents,
  ) {}

  /** One attempt, shared by all who wait. */
  open(): Promise<WebSocket> {
    if (this.closed) return Promise.reject(new SwitchyardError('cancelled', 'the client is closed'));
    this.opening ??= this.dial();
    return this.opening;
  }

  /** Writes at once or rejects; a call is never kept for a later connection. `signal` asks the gateway to cancel. */
  send(name: string, input: object, signal?: AbortSignal): Promise<unknown> {
    const { socket } = this;
    if (socket?.readyState !== WebSocket.OPEN)
      return Promise.reject(new SwitchyardError('unavailable', 'not connected'));
    const id = ++this.lastId;
    const cancel = (): void => socket.send(JSON.stringify({ type: 'cancel', id }), () => {});
    socket.send(
      JSON.stringify({ type: 'call', id, name, input }, (_, value) =>
        typeof value === 'bigint' ? String(value) : value,
      ),
    );
    signal?.addEventListener('abort', cancel);
    return new Promise((resolve, reject) => this.calls.set(id, { resolve, reject })).finally(() =>
      signal?.removeEventListener('abort', cancel),
    );
  }

  subscribe(subscription: Subscription): void {
    this.subscription = subscription;
    if (this.socket?.readyState === WebSocket.OPEN)
      this.socket.send(JSON.stringify({ type: 'subscribe', ...subscription }));
    else this.keepUp();
  }

  close(): void {
    this.closed = true;
    clearTimeout(this.retry);
    this.socket?.terminate();
  }

  private keepUp(): void {
    // A failure comes back here through the socket's close.
    if (this.subscription.topics.length > 0) this.open().catch(() => {});
  }

  private dial(): Promise<WebSocket> {
    const socket = new WebSocket(this.url, { ...this.options, handshakeTimeout: CONNECT_WITHIN, maxPayload: 2 ** 28 });
    const silence = setTimeout(() => socket.terminate(), SILENT_AFTER);
    let opened = false;
    this.socket = socket;
    socket.on('ping', () => silence.refresh());
    socket.on('message', (data) => this.receive(socket, data.toString()));
    socket.on('close', () => {
      clearTimeout(silence);
      this.socket = this.opening = undefined;
      for (const call of this.calls.values()) call.reject(new ConnectionLost());
      this.calls.clear();
      if (opened) this.events.state(false);
      clearTimeout(this.retry);
      if (!this.closed && this.subscription.topics.length > 0)
        this.retry = setTimeout(() => this.keepUp(), this.backoff.next());
    });
    return new Promise((resolve, reject) => {
      socket.on('error', (error) => {
        const refusal = /response: (40[13])/.exec(error.message)?.[1];
        if (refusal === '401') reject(new SwitchyardError('unauthorized', 'the gateway does not know this token'));
        else if (refusal) reject(new SwitchyardError('forbidden', 'the gateway does not answer to this host name'));
        else
          reject(
            new SwitchyardError(
              'unavailable',
              `the gateway at ${this.url.host} cannot be reached: ${messageOf(error)}`,
            ),
          );
      });
      socket.on('open', () => {
        opened = true;
        this.backoff.reset();
        this.subscribe(this.subscription);
        this.events.state(true);
        resolve(socket);
      });
    });
  }

  private receive(socket: WebSocket, json: string): void {
    let message: CallMessage;
    try {
      message = JSON.parse(json);
    } catch {
      return socket.terminate();
    }
    if (message.type !== 'result' && message.type !== 'error') return this.events.event(message);
    const call = this.calls.get(message.id ?? 0);
    this.calls.delete(message.id ?? 0);
    if (message.type === 'result') call?.resolve(message.output);
    else call?.reject(new SwitchyardError(message.error.code, message.error.message));
  }
}
