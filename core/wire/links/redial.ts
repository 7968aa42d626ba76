import { Backoff } from '../../base/backoff.ts';
import { messageOf } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import type { Connection, ConnectionListener, Link, LinkHost } from './link.ts';

/**
 * One attempt to connect. It calls `attach` once the connection is up and then resolves, or rejects
 * with the reason. It must end by itself, and at once when `signal` aborts.
 */
export type Dial = (attach: (connection: Connection) => ConnectionListener, signal: AbortSignal) => Promise<void>;

/** A connection that ends sooner than this counts as a failure, so a peer that hangs up is not hammered. */
const STEADY_AFTER = 2000;

/** The one reconnection loop: keeps a single connection up, with back-off and jitter. */
export function redial(host: LinkHost, dial: Dial, longestWait = 5000): Link {
  const backoff = new Backoff(200, longestWait);
  let running: AbortController | undefined;
  let attempt: Promise<void> | undefined;
  let current: { connection: Connection; ended: Promise<void> } | undefined;
  let timer: NodeJS.Timeout | undefined;

  function retry(reason: string): void {
    if (!running) return;
    host.state('connecting', reason);
    clearTimeout(timer);
    timer = setTimeout(connect, backoff.next());
  }

  function attach(connection: Connection): ConnectionListener {
    const since = performance.now();
    let end = (): void => {};
    current = { connection, ended: new Promise((resolve) => (end = resolve)) };
    host.state('connected');
    const listener = host.opened(connection);
    return {
      data: (bytes, delivery) => listener.data(bytes, delivery),
      gone: (device, reason) => listener.gone(device, reason),
      closed(reason) {
        current = undefined;
        listener.closed(reason);
        end();
        if (performance.now() - since > STEADY_AFTER) backoff.reset();
        retry(reason);
      },
    };
  }

  function connect(): void {
    if (!running || current) return;
    clearTimeout(timer);
    // Should the attempt under way attach and lose its connection at once, this tries again after it.
    if (attempt) timer = setTimeout(connect, 100);
    attempt ??= dial(attach, running.signal)
      .catch((error: unknown) => retry(messageOf(error)))
      .finally(() => (attempt = undefined));
  }

  return {
    async start() {
      running = new AbortController();
      host.state('connecting');
      connect();
    },
    dial() {
      if (!attempt) connect();
    },
    async stop() {
      running?.abort();
      running = undefined;
      clearTimeout(timer);
      await attempt;
      const last = current;
      last?.connection.close(msg`the link was stopped`);
      await last?.ended;
    },
  };
}
