import type { ApiError, CallMessage, ClientMessage, Language, Progress } from '../../core/api/types.ts';
import { t } from '../i18n/index.ts';
import type { Carrier } from './carriers.ts';
import { type Interest, mergeInterests } from './subscriptions.ts';

/** `open` only once the gateway has said something: a socket also opens for a token that is then refused. */
export type ConnectionState = 'connecting' | 'open' | 'lost' | 'signed-out';

export class GatewayError extends Error {
  override readonly name = 'GatewayError';

  constructor(
    /** `offline`: the call never left the console. `lost`: it did, and may have been carried out. */
    readonly code: ApiError['code'] | 'offline' | 'lost',
    message: string,
  ) {
    super(message);
  }
}

export interface CallOptions {
  readonly signal?: AbortSignal | undefined;
  readonly onProgress?: ((progress: Progress) => void) | undefined;
}

interface PendingCall extends CallOptions {
  resolve(output: unknown): void;
  reject(error: GatewayError): void;
}

interface Event {
  readonly type: string;
}

export interface ClientOptions {
  readonly carrier: Carrier;
  /** A cheap operation, called when a session opens and whenever the gateway has been quiet. */
  readonly probe: string;
  onState(state: ConnectionState): void;
}

const WATCH_EVERY_MS = 2000;
/** A frozen gateway or a pulled cable closes no socket. */
const QUIET_WATCHES_UNTIL_LOST = 5;
const RETRY_MS = { first: 250, most: 4000 };

/** One session with the gateway at a time. It reconnects and resubscribes, and never sends a call twice. */
export class GatewayClient {
  state: ConnectionState = 'connecting';
  /** When the gateway last said anything, by this PC's clock. */
  lastHeard = Date.now();
  private session: ReturnType<Carrier> | undefined;
  private readonly calls = new Map<number, PendingCall>();
  private readonly listeners = new Set<{ interest: Interest; listener(event: Event): void }>();
  private language: Language | undefined;
  private greeted = false;
  private lastId = 0;
  private subscribedTo = '';
  private quietWatches = 0;
  private failures = 0;
  private watchTimer: ReturnType<typeof setInterval> | undefined;
  private retryTimer: ReturnType<typeof setTimeout> | undefined;

  constructor(private readonly options: ClientOptions) {}

  /** Also for trying again at once, and after the token has changed. */
  connect(): void {
    this.end(this.state === 'lost' ? 'lost' : 'connecting');
    const session = this.options.carrier({
      opened: () => this.session === session && this.greet(),
      message: (json) => this.session === session && this.receive(JSON.parse(json)),
      closed: (refused) => this.session === session && (refused ? this.disconnect() : this.lose()),
    });
    this.session = session;
    this.watchTimer = setInterval(() => this.watch(), WATCH_EVERY_MS);
  }

  /** Stays disconnected until `connect`. */
  disconnect(): void {
    this.end('signed-out');
  }

  /** The gateway's messages come in this language from now on. */
  speak(language: Language): void {
    this.language = language;
    if (this.greeted) this.send({ type: 'language', language });
  }

  call(name: string, input: unknown, options: CallOptions = {}): Promise<unknown> {
    const { signal } = options;
    const cancelled = (): GatewayError => new GatewayError('cancelled', t('Cancelled.'));
    if (signal?.aborted) return Promise.reject(cancelled());
    if (this.state !== 'open')
      return Promise.reject(new GatewayError('offline', t('The console is not connected to the gateway.')));
    const id = ++this.lastId;
    const cancel = (): void => {
      const call = this.take(id);
      if (call) this.send({ type: 'cancel', id });
      call?.reject(cancelled());
    };
    signal?.addEventListener('abort', cancel);
    return new Promise((resolve, reject) => {
      // First, so that no event falls between a snapshot and the subscription that keeps it fresh.
      this.subscribe();
      this.send({ type: 'call', id, name, input });
      this.calls.set(id, { ...options, resolve, reject });
    }).finally(() => signal?.removeEventListener('abort', cancel));
  }

  /** The listener gets every event of the topic, including those that only others asked for. */
  listen(interest: Interest, listener: (event: Event) => void): () => void {
    const entry = { interest, listener };
    const changed = (): void => queueMicrotask(() => this.subscribe());
    this.listeners.add(entry);
    changed();
    return () => {
      this.listeners.delete(entry);
      changed();
    };
  }

  /** Tells the gateway now what the listeners want. It happens by itself after each change. */
  subscribe(): void {
    if (this.state !== 'open') return;
    const subscription = mergeInterests([...this.listeners].map(({ interest }) => interest));
    const wanted = JSON.stringify(subscription);
    if (wanted !== this.subscribedTo) this.send({ type: 'subscribe', ...subscription });
    this.subscribedTo = wanted;
  }

  private receive(message: Event): void {
    this.quietWatches = 0;
    this.lastHeard = Date.now();
    const answer = message as CallMessage;
    if (answer.type === 'result' && this.state !== 'open') {
      this.failures = 0;
      this.enter('open');
      this.subscribe();
    }
    if (answer.type === 'result') this.take(answer.id)?.resolve(answer.output);
    else if (answer.type === 'progress') this.calls.get(answer.id)?.onProgress?.(answer.progress);
    else if (answer.type === 'error')
      this.take(answer.id)?.reject(new GatewayError(answer.error.code, answer.error.message));
    else
      for (const { interest, listener } of [...this.listeners]) if (interest.topic === message.type) listener(message);
  }

  private take(id: number | undefined): PendingCall | undefined {
    const call = this.calls.get(id ?? 0);
    this.calls.delete(id ?? 0);
    return call;
  }

  private send(message: ClientMessage): void {
    this.session?.send(JSON.stringify(message));
  }

  private greet(): void {
    this.greeted = true;
    if (this.language) this.speak(this.language);
    this.probe();
  }

  private probe(): void {
    this.send({ type: 'call', id: ++this.lastId, name: this.options.probe });
  }

  // Counts turns of the timer, not time: a browser slows the timers of a hidden tab, and a laptop sleeps.
  private watch(): void {
    this.quietWatches++;
    if (this.quietWatches >= QUIET_WATCHES_UNTIL_LOST) this.lose();
    else if (this.quietWatches === 2 && this.state === 'open') this.probe();
  }

  private lose(): void {
    this.end('lost');
    const wait = Math.min(RETRY_MS.most, RETRY_MS.first * 2 ** this.failures++);
    this.retryTimer = setTimeout(() => this.connect(), wait * (0.5 + Math.random() / 2));
  }

  private end(state: ConnectionState): void {
    clearInterval(this.watchTimer);
    clearTimeout(this.retryTimer);
    const session = this.session;
    this.session = undefined;
    session?.close();
    this.greeted = false;
    this.subscribedTo = '';
    this.quietWatches = 0;
    for (const id of [...this.calls.keys()]) {
      this.take(id)?.reject(new GatewayError('lost', t('The console lost the gateway before it answered.')));
    }
    this.enter(state);
  }

  private enter(state: ConnectionState): void {
    if (state === this.state) return;
    this.state = state;
    this.options.onState(state);
  }
}
