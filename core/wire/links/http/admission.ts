// Who may send to an HTTP or WebSocket link, and for which device.
import { createServer, type IncomingMessage, type Server, STATUS_CODES } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { isIP, type Socket } from 'node:net';
import { z } from 'zod';
import { type ErrorCode, systemCode } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';
import { idProblem, text } from '../../../base/schema.ts';
import { loginSettings, matcherOf, secretName, secretOf } from '../credentials.ts';
import type { Delivery, LinkHost } from '../link.ts';
import { listenSettings } from '../listen.ts';
import { maxSize, NO_BYTES, oneOrMore } from '../message-links.ts';
import { formatEndpoint } from '../network-errors.ts';
import { serverTls, serverTlsOptions } from '../tls.ts';

const DEVICE = '{device}';
const POINT = '{point}';
const HEADERS_TIMEOUT = 10_000;

const levelsOf = (path: string): string[] => path.split('/').filter((level) => level !== '');

const pathPattern = text.refine(
  (path) =>
    path.startsWith('/') && !/[{}?#]/.test(path.replace(/\/\{device\}(?=\/|$)/, '').replace(/\/\{point\}(?=\/|$)/, '')),
  msg`must be a path such as /readings or /devices/{device}`,
);

const origin = text.refine(
  (typed) => /^(null|file:\/\/|[a-z][a-z\d+.-]*:\/\/[^/\s*]+)$/i.test(typed),
  msg`must be an origin without a path, such as https://panel.example:8443`,
);

export const webSettings = {
  ...listenSettings,
  ...loginSettings,
  tokenEnv: secretName.optional(),
  tls: serverTls.optional(),
  path: oneOrMore(pathPattern).prefault('/'),
  origins: z.array(origin).default([]),
  maxSize,
};

type WebSettings = z.output<z.ZodObject<typeof webSettings>>;

export class Refusal {
  constructor(
    readonly status: number,
    readonly code: ErrorCode,
    readonly message: string,
    readonly headers: Readonly<Record<string, string>> = {},
  ) {}

  get body(): string {
    return `${JSON.stringify({ error: { code: this.code, message: this.message } })}\n`;
  }

  /** Answers on a bare socket, and ends it. */
  writeTo(socket: Socket): void {
    const headers = { ...this.headers, 'content-type': 'application/json', connection: 'close' };
    const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
    const head = `HTTP/1.1 ${this.status} ${STATUS_CODES[this.status]}\r\n${lines.join('')}`;
    socket.on('error', () => {}).end(`${head}content-length: ${Buffer.byteLength(this.body)}\r\n\r\n${this.body}`);
    socket.destroySoon();
  }
}

export const peerOf = (socket: Socket): string => formatEndpoint(socket.remoteAddress, socket.remotePort);

export function webAddress(scheme: string, { tls, host, port, path }: WebSettings): string {
  return `${scheme}${tls ? 's' : ''}://${formatEndpoint(host, port)}${path[0] === '/' ? '' : path[0]}`;
}

/** Browsers name the page that makes a request. Devices name none, or the address that they dial. */
export function originRefusal({ headers }: IncomingMessage, origins: readonly string[]): Refusal | undefined {
  const page = (headers.origin ?? headers['sec-websocket-origin'])?.toString().toLowerCase();
  if (page === undefined || origins.some((allowed) => allowed.toLowerCase() === page)) return undefined;
  // This port serves no page, so a browser request from its own origin can only come from DNS rebinding.
  const [, authority, name = ''] = /^(?:http|ws)s?:\/\/(\[?(.+?)\]?:\d+)$/.exec(page) ?? [];
  if (authority === headers.host && (isIP(name) !== 0 || name === 'localhost')) return undefined;
  return new Refusal(
    403,
    'forbidden',
    msg`a web page at ${page.slice(0, 100)} may not send here; to allow it, list it in origins`,
  );
}

/** Reads the secrets now, and throws if one is missing. The check takes an Authorization header. */
export function authenticator(settings: WebSettings, host: LinkHost): (header?: string) => Refusal | undefined {
  const { user, passwordEnv, tokenEnv } = settings;
  const isToken = tokenEnv && matcherOf(secretOf(host, tokenEnv));
  const isLogin = passwordEnv && matcherOf(`${user}:${secretOf(host, passwordEnv)}`);
  // Not a message: a header.
  const challenge = { 'www-authenticate': isLogin ? 'Basic realm="devices", charset="UTF-8"' : 'Bearer' };
  return (header) => {
    if (!isToken && !isLogin) return undefined;
    const [, scheme = '', given = ''] = /^(\w+) +(.+)$/.exec(header ?? '') ?? [];
    if (isToken && scheme.toLowerCase() === 'bearer' && isToken(given)) return undefined;
    if (isLogin && scheme.toLowerCase() === 'basic' && isLogin(Buffer.from(given, 'base64'))) return undefined;
    return new Refusal(
      401,
      'unauthorized',
      header ? msg`the credentials are wrong` : msg`the credentials are missing`,
      challenge,
    );
  };
}

export type Named = Pick<Delivery, 'device' | 'point'>;

/** Gives the device and the point that a request's path names, if any. The query is never looked at. */
export function router(paths: readonly string[]): (request: IncomingMessage) => Named | Refusal {
  const patterns = paths.map(levelsOf);
  return ({ url = '/' }) => {
    let levels: string[];
    try {
      levels = levelsOf(url.replace(/^https?:\/\/[^/]*|\?.*/g, '')).map(decodeURIComponent);
    } catch {
      return new Refusal(400, 'invalid', msg`the path is not percent-encoded UTF-8`);
    }
    const pattern = patterns.find(
      (wanted) =>
        wanted.length === levels.length &&
        wanted.every((level, at) => level === DEVICE || level === POINT || level === levels[at]),
    );
    if (!pattern) return new Refusal(404, 'not-found', msg`no such path; this link takes ${paths.join(', ')}`);
    const device = levels[pattern.indexOf(DEVICE)];
    const problem = device !== undefined && idProblem(device);
    return problem
      ? new Refusal(400, 'invalid', msg`the device id in the path ${problem}`)
      : { device, point: levels[pattern.indexOf(POINT)] };
  };
}

/** Headers and the query may hold credentials, so they are never traced. */
export function traceRefusal(host: LinkHost, socket: Socket, refusal: Refusal, bytes = NO_BYTES): void {
  const reason = msg`${refusal.status}: ${refusal.message}`;
  if (refusal.status === 401 || refusal.status === 403) host.refused({ peer: peerOf(socket), reason });
  else host.traced(peerOf(socket), 'discarded', bytes, reason);
}

function refusalOfFault(code: string | undefined): Refusal | undefined {
  if (code === 'ERR_HTTP_REQUEST_TIMEOUT') return new Refusal(408, 'timeout', msg`the request did not arrive in time`);
  if (code === 'HPE_HEADER_OVERFLOW') return new Refusal(431, 'too-large', msg`the headers are too large`);
  if (!code?.startsWith('HPE_') || code === 'HPE_INVALID_EOF_STATE') return undefined;
  return new Refusal(400, 'invalid', msg`the request is not HTTP (${code})`);
}

export function createWebServer(settings: WebSettings, host: LinkHost): Server {
  // Bodies have a deadline of their own.
  const limits = { headersTimeout: HEADERS_TIMEOUT, requestTimeout: 0, connectionsCheckingInterval: 1000 };
  const server = settings.tls
    ? createTlsServer({ ...limits, ...serverTlsOptions(settings.tls, host) })
    : createServer(limits);
  server.keepAliveTimeout = 65_000;
  return server.on('clientError', (error, duplex) => {
    const socket = duplex as Socket;
    const refusal = refusalOfFault(systemCode(error));
    if (!refusal || !socket.writable) return void socket.destroy();
    traceRefusal(host, socket, refusal);
    refusal.writeTo(socket);
  });
}
