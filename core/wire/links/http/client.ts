// An HTTP link that dials: each write is one request, and its response comes back as one message.
import { once } from 'node:events';
import { type ClientRequest, type IncomingMessage, request as plainRequest } from 'node:http';
import { request as secureRequest } from 'node:https';
import { connect } from 'node:net';
import { z } from 'zod';
import { SwitchyardError } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';
import { duration, text } from '../../../base/schema.ts';
import { checkLogin, checkTlsScheme, dialUrl, loginSettings, plainUrl, secretName, secretOf } from '../credentials.ts';
import type { Connection, ConnectionListener, Link, LinkHost } from '../link.ts';
import { maxSize, resetSocket, tooLarge } from '../message-links.ts';
import { explainNetworkError } from '../network-errors.ts';
import { redial } from '../redial.ts';
import { clientTls, clientTlsOptions } from '../tls.ts';
import { parseRequest, withHead } from './messages.ts';

export const clientSettings = z
  .strictObject({
    url: dialUrl('http', 'https'),
    ...loginSettings,
    tokenEnv: secretName.optional(),
    tokenParameter: text.optional(),
    tls: clientTls.optional(),
    connectTimeout: duration.prefault('5s'),
    maxSize,
  })
  .superRefine(checkLogin)
  .superRefine(checkTlsScheme)
  .refine(({ tokenEnv, tokenParameter }) => !tokenParameter || tokenEnv, {
    path: ['tokenParameter'],
    message: msg`needs tokenEnv`,
  })
  .refine(({ user, tokenEnv, tokenParameter }) => !user || !tokenEnv || tokenParameter, {
    path: ['tokenEnv'],
    message: msg`cannot be sent together with user; keep one of them`,
  });

export type ClientSettings = z.output<typeof clientSettings>;

export function serverOf(typed: string): { host: string; port: number } {
  const { hostname, port, protocol } = new URL(typed);
  return { host: hostname.replace(/^\[|\]$/g, ''), port: Number(port || (protocol === 'https:' ? 443 : 80)) };
}

function contentTypeOf(body: Buffer): string {
  const start = body.toString('latin1', 0, 256);
  if (/^[{[]/.test(start)) return 'application/json';
  // Not a message: a media type.
  return /^[^\s=]+=/.test(start) ? 'application/x-www-form-urlencoded' : 'text/plain; charset=utf-8';
}

/** Reads the secrets and files now, and throws if one is missing. */
function senderOf(settings: ClientSettings, host: LinkHost) {
  const { user, passwordEnv, tokenEnv, tokenParameter } = settings;
  const url = new URL(settings.url);
  const token = tokenEnv && secretOf(host, tokenEnv);
  const options = {
    ...serverOf(settings.url),
    ...(settings.tls && clientTlsOptions(settings.tls, host)),
    auth: user === undefined ? undefined : `${user}:${passwordEnv ? secretOf(host, passwordEnv) : ''}`,
    // A socket that was kept may have died unnoticed, and a command must not be tried again.
    agent: false,
  };
  const query = token && tokenParameter && new URLSearchParams({ [tokenParameter]: token }).toString();
  return (method: string, given: string, body: Buffer): ClientRequest => {
    const path = given || url.pathname + url.search;
    return (url.protocol === 'https:' ? secureRequest : plainRequest)({
      ...options,
      method,
      path: query ? `${path}${path.includes('?') ? '&' : '?'}${query}` : path,
      headers: {
        'cache-control': 'no-cache',
        ...(token && !query && { authorization: `Bearer ${token}` }),
        ...(body.length > 0 && { 'content-type': contentTypeOf(body), 'content-length': body.length }),
      },
    });
  };
}

/** One request at a time: a new one ends the last, so a late response is never taken for another's. */
class WebServer implements Connection {
  readonly carrier = 'messages';
  readonly peer: string;
  refusal: string | undefined;
  listener: ConnectionListener | undefined;
  private current: ClientRequest | undefined;
  private unsent = 0;
  private ended = false;

  constructor(
    private readonly settings: ClientSettings,
    private readonly send: ReturnType<typeof senderOf>,
  ) {
    this.peer = plainUrl(settings.url);
  }

  write(bytes: Buffer): boolean {
    const wanted = parseRequest(bytes);
    this.refusal = wanted ? undefined : msg`this link carries only the requests of a json model`;
    if (!wanted || this.ended) return false;
    this.abandon();
    let request: ClientRequest;
    try {
      request = this.send(wanted.method, wanted.path, wanted.body);
    } catch (error) {
      this.refusal = explainNetworkError(error, this.peer);
      return false;
    }
    this.current = request;
    this.unsent = bytes.length;
    request.on('error', (error) => this.failed(request, explainNetworkError(error, this.peer)));
    request.on('response', (response) => this.receive(request, response));
    const late = Object.assign(new Error(msg`timed out`), { code: 'ETIMEDOUT' });
    const timer = setTimeout(() => request.destroy(late), this.settings.connectTimeout);
    request.on('close', () => clearTimeout(timer));
    request.end(wanted.body, () => {
      clearTimeout(timer);
      if (request === this.current) this.unsent = 0;
    });
    return true;
  }

  backlog(): number {
    return this.unsent;
  }

  // Nothing comes that was not asked for.
  pause(): void {}
  resume(): void {}

  close(reason: string): void {
    if (this.ended) return;
    this.ended = true;
    this.abandon();
    queueMicrotask(() => this.listener?.closed(reason));
  }

  private abandon(): void {
    const { current } = this;
    this.current = undefined;
    this.unsent = 0;
    if (current?.socket && !current.socket.connecting) resetSocket(current.socket);
    current?.destroy();
  }

  private failed(request: ClientRequest, reason: string): void {
    if (request === this.current) this.close(reason);
  }

  private receive(request: ClientRequest, response: IncomingMessage): void {
    const chunks: Buffer[] = [];
    let size = 0;
    response.on('error', (error) => this.failed(request, explainNetworkError(error, this.peer)));
    response.on('data', (chunk: Buffer) => {
      chunks.push(chunk);
      size += chunk.length;
      if (size > this.settings.maxSize) this.failed(request, tooLarge(this.settings.maxSize));
    });
    response.on('end', () => {
      if (request !== this.current) return;
      this.current = undefined;
      this.unsent = 0;
      this.listener?.data(withHead(String(response.statusCode), Buffer.concat(chunks)));
    });
  }
}

/** It counts as connected from when the port takes a connection until a request fails. */
export function dialWebServer(settings: ClientSettings, host: LinkHost): Link {
  return redial(host, async (attach, signal) => {
    const server = new WebServer(settings, senderOf(settings, host));
    const socket = connect({ ...serverOf(settings.url), autoSelectFamily: true });
    const late = Object.assign(new Error(msg`timed out`), { code: 'ETIMEDOUT' });
    const timer = setTimeout(() => socket.destroy(late), settings.connectTimeout);
    try {
      await once(socket, 'connect', { signal });
    } catch (error) {
      throw new SwitchyardError('unavailable', explainNetworkError(error, server.peer));
    } finally {
      clearTimeout(timer);
      socket.on('error', () => {}).destroy();
    }
    server.listener = attach(server);
  });
}
