import { isUtf8 } from 'node:buffer';
import type { ServerResponse } from 'node:http';
import { msg } from '../../../base/messages.ts';
import type { Connection, ConnectionListener, LinkHost, Receipt, Route } from '../link.ts';
import { type Named, Refusal } from './admission.ts';

const JSON_TYPE = 'application/json';

export function respond(response: ServerResponse, status: number, body: Buffer | string, type = JSON_TYPE): void {
  if (response.headersSent) return;
  const headers = {
    'content-type': type,
    'content-length': Buffer.byteLength(body),
    'cache-control': 'no-store',
    'x-content-type-options': 'nosniff',
  };
  response.writeHead(status, headers).end(body);
}

export function refuse(response: ServerResponse, refusal: Refusal): void {
  if (response.headersSent) return;
  for (const [name, value] of Object.entries(refusal.headers)) response.setHeader(name, value);
  respond(response, refusal.status, refusal.body);
}

/** A link knows no protocol, so it detects JSON from the bytes. */
export function looksLikeJson(bytes: Buffer): boolean {
  return bytes[0] === 0x7b && bytes.toString('latin1', bytes.length - 2) === '}\n' && isUtf8(bytes);
}

export const unavailable = (reason: string): Refusal => new Refusal(503, 'unavailable', reason, { 'retry-after': '1' });

/** One request as a connection: the protocol's replies become the response, once the body is settled. */
export class Exchange implements Connection {
  readonly carrier = 'messages';
  readonly transient = true;
  private readonly replies: Buffer[] = [];
  private listener: ConnectionListener | undefined;
  private paused = false;
  private ended = false;
  private deliver: (() => void) | undefined;

  constructor(
    readonly peer: string,
    private readonly response: ServerResponse,
    private readonly onEnd: () => void,
  ) {}

  run(host: LinkHost, body: Buffer, named: Named): void {
    const listener = host.opened(this);
    this.listener = listener;
    if (this.ended) listener.closed(msg`the request was refused`);
    this.deliver = () => listener.data(body, { ...named, settle: (receipt) => this.settle(receipt) });
    // Its sender will send it again.
    this.response.once('close', () => this.deliver && this.close(msg`the sender left while storage was behind`));
    // Wait one turn of the event loop, so that the gateway can pause the connection.
    queueMicrotask(() => this.paused || this.resume());
  }

  write(bytes: Buffer, route?: Route): boolean {
    if (this.ended || route?.purpose === 'command') return false;
    this.replies.push(bytes);
    return true;
  }

  backlog(): number {
    return 0;
  }

  pause(): void {
    this.paused = true;
  }

  resume(): void {
    const { deliver } = this;
    this.paused = false;
    this.deliver = undefined;
    if (!this.ended) deliver?.();
  }

  close(reason: string): void {
    if (this.ended) return;
    this.ended = true;
    if (!this.response.headersSent) refuse(this.response, unavailable(reason));
    this.onEnd();
    this.listener?.closed(reason);
  }

  private settle(receipt: Receipt): void {
    if (this.ended) return;
    const reply = Buffer.concat(this.replies);
    const binary = reply.length > 0 && !looksLikeJson(reply);
    const type = binary || reply.length === 0 ? 'application/octet-stream' : JSON_TYPE;
    if (receipt.status === 'stored') respond(this.response, 200, reply, type);
    else if (receipt.status === 'rejected') refuse(this.response, new Refusal(400, 'invalid', receipt.reason));
    else if (binary) respond(this.response.setHeader('retry-after', '1'), 503, reply, type);
    else refuse(this.response, unavailable(receipt.reason));
    this.close(msg`the request was answered`);
  }
}
