import { msg } from '../../base/messages.ts';
import { formatSpan } from '../../base/time.ts';
import { clientTlsOptions } from '../../wire/links/tls.ts';
import { ConnectorTransport } from './connector/transport.ts';
import { RestTransport } from './rest.ts';
import { loginOf, type ServerHost, type ServerSettings } from './settings.ts';
import {
  type Answer,
  CODES,
  cancelled,
  isRefusal,
  Outage,
  Refusal,
  type Statement,
  type Transport,
} from './transport.ts';

export interface RunOptions extends Omit<Statement, 'sql'> {
  readonly signal?: AbortSignal | undefined;
  /** Milliseconds for each node. */
  readonly timeout?: number | undefined;
}

/** `SERVER_VERSION()` and `SELECT 1` succeed while the engine is down. */
const PROBE = 'SELECT SERVER_STATUS()';

/** What a node says while it shuts down, or when it has lost its engine. */
const AWAY = [CODES.unreachable, 305, 1321];

/** Kept across restarts of a stalled sink, which would otherwise keep trying the same unresponsive nodes first. */
const nextNode = new WeakMap<ServerSettings, number>();

/** The nodes of one TDengine. It stays with the one that answered last. */
export class Cluster {
  private readonly transports = new Map<string, Transport>();
  private readonly closing = new AbortController();
  private readonly underWay = new Set<AbortController>();

  constructor(
    private readonly settings: ServerSettings,
    private readonly host: ServerHost,
  ) {}

  get hidesLateErrors(): boolean {
    return [...this.transports.values()].some((transport) => transport.hidesLateErrors);
  }

  /** A `Refusal` comes only from a node that is known to be working. */
  async run(sql: string, options: RunOptions = {}): Promise<Answer> {
    const { url: urls } = this.settings;
    const reasons = new Set<string>();
    const first = nextNode.get(this.settings) ?? 0;
    for (let step = 0; step < urls.length; step++) {
      try {
        return await this.runOn(urls[(first + step) % urls.length] as string, sql, options);
      } catch (error) {
        if (!(error instanceof Outage)) throw error;
        nextNode.set(this.settings, (first + step + 1) % urls.length);
        reasons.add(error.message);
      }
    }
    throw new Outage([...reasons].join('; '));
  }

  async probe(signal?: AbortSignal): Promise<void> {
    await this.run(PROBE, { signal });
  }

  async close(): Promise<void> {
    this.closing.abort();
    for (const request of this.underWay) request.abort();
    await Promise.all(Array.from(this.transports.values(), (transport) => transport.close()));
  }

  private async runOn(url: string, sql: string, options: RunOptions): Promise<Answer> {
    try {
      return await this.ask(url, sql, options);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      const { host } = new URL(url);
      if (isRefusal(error, CODES.wrongPassword, CODES.unknownUser)) {
        const { user, passwordEnv } = this.settings;
        const password = passwordEnv ? msg`the password in ${passwordEnv}` : msg`the factory password: set passwordEnv`;
        throw new Outage(msg`${host} does not accept the user "${user}" with ${password}`);
      }
      if (sql === PROBE || AWAY.includes(error.serverCode)) {
        throw new Outage(msg`${host} answers, but its database engine does not: ${error.description}`);
      }
      // An outage has many codes, some of which also stand for faults of a statement.
      await this.runOn(url, PROBE, { signal: options.signal });
      throw error;
    }
  }

  private async ask(url: string, sql: string, options: RunOptions): Promise<Answer> {
    const { signal, timeout = this.settings.timeout, database, maxRows } = options;
    if (signal?.aborted || this.closing.signal.aborted) throw cancelled();
    const request = new AbortController();
    const abort = (): void => request.abort();
    const timer = setTimeout(abort, timeout);
    signal?.addEventListener('abort', abort);
    this.underWay.add(request);
    try {
      return await this.transportTo(url).run({ sql, database, maxRows }, request.signal);
    } catch (error) {
      if (signal?.aborted || this.closing.signal.aborted) throw cancelled();
      if (!request.signal.aborted) throw error;
      throw new Outage(msg`${new URL(url).host} did not answer within ${formatSpan(timeout)}`);
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', abort);
      this.underWay.delete(request);
    }
  }

  private transportTo(url: string): Transport {
    const { settings, host } = this;
    const transport =
      this.transports.get(url) ??
      (/^ws/i.test(url)
        ? new ConnectorTransport(url, settings, host)
        : new RestTransport(
            new URL(url),
            () => loginOf(settings, host),
            settings.tls && clientTlsOptions(settings.tls, host),
          ));
    this.transports.set(url, transport);
    return transport;
  }
}
