// Loads @tdengine/websocket. Only the connector's own process may import this file.
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { msg } from '../../../base/messages.ts';

const PACKAGE = '@tdengine/websocket';

export interface Result {
  getMeta(): { name: string; type: string }[] | null;
  getData(): unknown[][] | null;
  getPrecision?(): number | null | undefined;
}

export interface Rows {
  next(): Promise<boolean>;
  getMeta: Result['getMeta'];
  getData(): unknown[] | undefined;
  close(): Promise<void>;
  /** Not public, but the only place that has the precision of a streamed result. */
  readonly _taosResult?: Result;
}

export interface SqlConnection {
  exec(sql: string): Promise<unknown>;
  query(sql: string): Promise<Rows>;
  close(): Promise<void>;
}

export interface Consumer {
  subscribe(topics: string[]): Promise<void>;
  poll(wait: number): Promise<Map<string, Result>>;
  commit(): Promise<unknown>;
  unsubscribe(): Promise<void>;
}

interface Config {
  setUser(user: string): void;
  setPwd(password: string): void;
  setTimeOut(millis: number): void;
}

export interface Connector {
  WSConfig: new (url: string) => Config;
  sqlConnect(config: Config): Promise<SqlConnection>;
  tmqConnect(config: Map<string, unknown>): Promise<Consumer>;
  setLogLevel?(level: string): void;
}

let loaded: Connector | undefined;

function locate(plugins: string): string {
  for (const from of [join(plugins, 'plugin.js'), import.meta.url]) {
    try {
      return createRequire(from).resolve(PACKAGE);
    } catch {}
  }
  throw new Error(
    msg`ws:// and wss:// need the package ${PACKAGE}, which is not installed. Run: npm install --prefix "${plugins}" ${PACKAGE}. A sink can use http:// instead, which needs nothing`,
  );
}

export function loadConnector(plugins: string): Connector {
  if (loaded) return loaded;
  loaded = createRequire(import.meta.url)(locate(plugins)) as Connector;
  // Its handlers would hide a crash, and exit on Ctrl+C while the gateway is still delivering its last rows.
  for (const event of ['uncaughtException', 'SIGINT', 'SIGTERM']) process.removeAllListeners(event);
  process.on('SIGINT', () => {});
  loaded.setLogLevel?.('error');
  return loaded;
}
