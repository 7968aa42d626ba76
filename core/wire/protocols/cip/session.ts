import { randomBytes } from 'node:crypto';
import { msg } from '../../../base/messages.ts';
import { Refusal, type Wire } from '../polled.ts';
import { MalformedFrame } from '../protocol.ts';
import { uint16, uint32 } from './bytes.ts';
import { CipConnection } from './connection.ts';
import { COMMAND, decodeEnvelope, decodeItems, type Envelope, encodeEnvelope, encodeItems } from './encapsulation.ts';
import { decodeReply, MANAGER, type Reply, routed, slotRoute } from './messages.ts';
import type { CipStation } from './station.ts';
import { envelopeStatusText, STATUS, statusError, statusText } from './status.ts';

/** Sends a request that changes nothing to one controller. */
export type Ask = (request: Buffer) => Promise<Reply>;

type How = 'ask' | 'act';

const PROTOCOL_VERSION = 1;

/** An EtherNet/IP session, through which each controller in a chassis can be reached. */
export class Session {
  private handle: number | undefined;
  /** Behind a DTU, a reply can outlive its connection. */
  private readonly nonce = randomBytes(4);
  private sent = 0;
  /** By route. */
  private readonly connections = new Map<string, CipConnection>();

  constructor(private readonly wire: Wire) {}

  /** Gives the controller's reply, whatever its status. Throws when the controller was not reached. */
  async send(how: How, request: Buffer, station: CipStation): Promise<Reply> {
    this.handle ??= await this.register();
    const route = station.family === 'micro800' ? Buffer.alloc(0) : slotRoute(station.slot);
    const reply =
      station.connected || station.family === 'micro800'
        ? await this.sendConnected(how, request, await this.connectionTo(route))
        : await this.sendUnconnected(how, routed(request, route));
    if (reply.service === request[0]) return reply;
    if (reply.service !== MANAGER.send || reply.status === STATUS.done) {
      throw new MalformedFrame(msg`the reply is to another service`);
    }
    const error = statusError(reply);
    throw error instanceof Refusal ? new Refusal(error.message, 'device') : error;
  }

  private async register(): Promise<number> {
    const body = uint16(PROTOCOL_VERSION, 0);
    const request = encodeEnvelope({
      command: COMMAND.register,
      session: 0,
      status: 0,
      context: Buffer.alloc(8),
      body,
    });
    const reply = decodeEnvelope(await this.wire.ask(request, (frame) => frame[0] === COMMAND.register));
    if (reply.status !== 0) throw new Refusal(this.end(reply.status), 'device');
    return reply.session;
  }

  private async connectionTo(route: Buffer): Promise<CipConnection> {
    const key = route.toString('hex');
    const old = this.connections.get(key);
    if (old?.usable) return old;
    this.connections.delete(key);
    // A controller has few connections. It may have forgotten this one already, so any answer will do.
    if (old) await this.sendUnconnected('ask', old.closeRequest());
    const connection = new CipConnection(route);
    this.connections.set(key, connection);
    const reply = await this.sendUnconnected('ask', connection.openRequest());
    if (reply.status !== STATUS.done) {
      this.connections.delete(key);
      throw new Refusal(msg`no CIP connection could be opened: ${statusText(reply)}`, 'device');
    }
    connection.opened(reply.data);
    return connection;
  }

  private sendUnconnected(how: How, message: Buffer): Promise<Reply> {
    const body = encodeItems({ message });
    return this.exchange(how, COMMAND.unconnected, body, (reply, context) => reply.context.equals(context));
  }

  private async sendConnected(how: How, message: Buffer, connection: CipConnection): Promise<Reply> {
    const { id, replyId } = connection;
    const sequence = ++connection.sequence % 0x10000;
    connection.answeredAt = undefined;
    const body = encodeItems({ message, connection: { id, sequence } });
    // Real controllers do not repeat the context here, and some simulators repeat the request's id.
    const reply = await this.exchange(how, COMMAND.connected, body, (envelope) => {
      if (envelope.status !== 0) return true;
      const from = connectionIn(envelope.body);
      return from?.sequence === sequence && (from.id === replyId || from.id === id);
    });
    connection.answeredAt = performance.now();
    return reply;
  }

  private async exchange(
    how: How,
    command: number,
    body: Buffer,
    matches: (reply: Envelope, context: Buffer) => boolean,
  ): Promise<Reply> {
    const context = Buffer.concat([uint32(++this.sent % 2 ** 32), this.nonce]);
    const request = encodeEnvelope({ command, session: this.handle ?? 0, status: 0, context, body });
    const frame = await this.wire[how](request, (candidate) => {
      const envelope = decodeEnvelope(candidate);
      return envelope.command === command && matches(envelope, context);
    });
    const reply = decodeEnvelope(frame);
    if (reply.status !== 0) throw new Error(this.end(reply.status));
    return decodeReply(decodeItems(reply.body).message);
  }

  private end(status: number): string {
    const reason = envelopeStatusText(status);
    this.wire.close(reason);
    return reason;
  }
}

function connectionIn(body: Buffer): { id: number; sequence: number } | undefined {
  try {
    return decodeItems(body).connection;
  } catch {
    return undefined;
  }
}
