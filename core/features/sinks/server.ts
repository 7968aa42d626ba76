import { isIP } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import { formatEndpoint } from '../../wire/links/network-errors.ts';
import { type ClientTls, clientTlsOptions } from '../../wire/links/tls.ts';
import type { SinkContext } from './sink.ts';

export interface Server {
  readonly host: string;
  readonly port: number;
  /** For messages. */
  readonly name: string;
  readonly tls: ConnectionOptions | undefined;
}

/** Reads the TLS files now, so that a renewed certificate is used from the next connection on. */
export function serverOf(
  settings: { url: string; tls?: ClientTls | undefined },
  ports: Readonly<Record<string, { port: number; secure: boolean }>>,
  context: SinkContext,
): Server {
  const url = new URL(settings.url);
  const usual = ports[url.protocol];
  const host = url.hostname.replace(/^\[|\]$/g, '');
  const port = Number(url.port || usual?.port);
  const tls = usual?.secure
    ? { ...(!isIP(host) && { servername: host }), ...clientTlsOptions(settings.tls ?? { verify: true }, context) }
    : undefined;
  return { host, port, name: formatEndpoint(host, port), tls };
}
