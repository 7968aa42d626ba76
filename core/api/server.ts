import { once } from 'node:events';
import { createServer } from 'node:http';
import { type AddressInfo, isIPv6 } from 'node:net';
import { messageOf, SwitchyardError, systemCode } from '../common/errors.ts';
import type { Host } from '../host.ts';
import { httpApp } from './http.ts';
import { originCheck } from './origin.ts';
import { serveEvents } from './websocket.ts';

export interface ServerOptions {
  readonly port: number;
  /** 127.0.0.1 by default. */
  readonly host?: string | undefined;
  /** More names under which browsers may reach it. */
  readonly allowHost?: readonly string[] | undefined;
}

export interface ApiServer {
  readonly url: string;
  stop(): Promise<void>;
}

/** Serves the console and the API over HTTP and WebSocket. */
export async function serveApi(host: Host, options: ServerOptions): Promise<ApiServer> {
  const address = options.host ?? '127.0.0.1';
  const checkOrigin = originCheck(address, options.allowHost ?? []);
  const server = createServer({ requestTimeout: 30_000, noDelay: true }, httpApp(host, checkOrigin));
  const stopEvents = serveEvents(server, host, checkOrigin);
  try {
    await once(server.listen(options.port, address), 'listening');
  } catch (error) {
    stopEvents();
    const cause = systemCode(error) === 'EADDRINUSE' ? 'the port is in use by another program' : messageOf(error);
    throw new SwitchyardError('unavailable', `the console cannot be served on ${address}:${options.port}: ${cause}`);
  }
  const shown = address === '0.0.0.0' || address === '::' ? '127.0.0.1' : address;
  return {
    url: `http://${isIPv6(shown) ? `[${shown}]` : shown}:${(server.address() as AddressInfo).port}`,
    stop() {
      stopEvents();
      const closed = new Promise<void>((resolve) => server.close(() => resolve()));
      server.closeAllConnections();
      return closed;
    },
  };
}
