// The simulated controller's Ethernet side: sessions, routing and connections.
import { randomInt } from 'node:crypto';
import { ByteReader, uint16, uint32 } from '../../wire/protocols/cip/bytes.ts';
import {
  type Carried,
  COMMAND,
  decodeEnvelope,
  decodeItems,
  encodeEnvelope,
  encodeItems,
  envelopeRule,
} from '../../wire/protocols/cip/encapsulation.ts';
import {
  decodeRequest,
  MANAGER,
  MANAGER_PATH,
  ROUTER_PATH,
  slotRoute,
  unrouted,
} from '../../wire/protocols/cip/messages.ts';
import { STATUS } from '../../wire/protocols/cip/status.ts';
import { frameResponder } from '../plc/frame-responder.ts';
import type { Responder } from '../simulator.ts';
import { answerRequest, replyTo } from './services.ts';
import { Failure, type Tags } from './tags.ts';

interface ControllerOptions {
  readonly slot?: number;
  /** It has no backplane, and takes one tag at a time. */
  readonly micro800?: boolean;
}

const UNCONNECTED_REQUEST_LIMIT = 504;
const UNCONNECTED_REPLY_LIMIT = 494;
const MOST_CONNECTIONS = 16;
const INVALID_SESSION = 0x64;
const NOTHING = Buffer.alloc(0);

class ClientSession {
  private session = 0;
  /** By the id in the client's requests. */
  private readonly connections = new Map<number, { replyId: number; name: Buffer; size: number }>();

  constructor(
    private readonly tags: Tags,
    private readonly options: ControllerOptions,
  ) {}

  answer(frame: Buffer): Buffer | undefined {
    const request = decodeEnvelope(frame);
    if (request.command === COMMAND.register) {
      this.session = randomInt(1, 2 ** 32);
      return encodeEnvelope({ ...request, session: this.session });
    }
    if (request.command === COMMAND.unregister) {
      this.session = 0;
      return undefined;
    }
    if (this.session === 0 || request.session !== this.session) {
      return encodeEnvelope({ ...request, status: INVALID_SESSION, body: NOTHING });
    }
    const reply = this.carry(decodeItems(request.body));
    if (!reply) return undefined;
    if (reply.connection) return encodeEnvelope({ ...request, context: Buffer.alloc(8), body: encodeItems(reply) });
    return encodeEnvelope({ ...request, body: encodeItems(reply, request.body.readUInt16LE(4)) });
  }

  private carry({ message, connection }: Carried): Carried | undefined {
    if (!connection) return { message: this.unconnected(message) };
    const open = this.connections.get(connection.id);
    if (!open) return undefined;
    return { message: this.deliver(message, open.size - 2), connection: { ...connection, id: open.replyId } };
  }

  private deliver(message: Buffer, room: number): Buffer {
    return answerRequest(this.tags, message, room, !this.options.micro800);
  }

  private unconnected(message: Buffer): Buffer {
    const { service, path, data } = decodeRequest(message);
    if (!path.equals(MANAGER_PATH)) return this.deliver(message, UNCONNECTED_REPLY_LIMIT);
    let passedOn: Buffer | undefined;
    const reply = replyTo(service, () => {
      if (service !== MANAGER.send) return { status: STATUS.done, data: this.manage(service, data) };
      if (message.length > UNCONNECTED_REQUEST_LIMIT) throw new Failure(STATUS.tooMuchData);
      const { request, route } = unrouted(data);
      this.checkRoute(route);
      passedOn = request;
      return { status: STATUS.done, data: NOTHING };
    });
    return passedOn ? this.deliver(passedOn, UNCONNECTED_REPLY_LIMIT) : reply;
  }

  private checkRoute(route: Buffer): void {
    const { micro800, slot = 0 } = this.options;
    if (!route.equals(micro800 ? NOTHING : slotRoute(slot))) {
      throw new Failure(STATUS.connectionFailure, micro800 ? 0x0311 : 0x0312);
    }
  }

  private manage(service: number, data: Buffer): Buffer {
    const reader = new ByteReader(data, 'request');
    reader.take(2);
    if (service === MANAGER.open || service === MANAGER.openLarge)
      return this.open(reader, service === MANAGER.openLarge);
    if (service !== MANAGER.close) throw new Failure(STATUS.unsupported);
    const name = reader.take(8);
    const [id] = [...this.connections].find(([, open]) => open.name.equals(name)) ?? [];
    if (id === undefined) throw new Failure(STATUS.connectionFailure, 0x0107);
    this.connections.delete(id);
    return Buffer.concat([name, uint16(0)]);
  }

  private open(reader: ByteReader, large: boolean): Buffer {
    const direction = () => ({
      interval: reader.uint32(),
      size: large ? reader.uint32() & 0xffff : reader.uint16() & 0x1ff,
    });
    reader.take(4);
    const replyId = reader.uint32();
    const name = reader.take(8);
    reader.take(4);
    const [requests, replies] = [direction(), direction()];
    reader.take(1);
    this.checkRoute(reader.take(reader.uint8() * 2).subarray(0, -ROUTER_PATH.length));
    if (this.connections.size >= MOST_CONNECTIONS) throw new Failure(STATUS.connectionFailure, 0x0113);
    const id = randomInt(1, 2 ** 32);
    this.connections.set(id, { replyId, name, size: replies.size });
    return Buffer.concat([uint32(id, replyId), name, uint32(requests.interval, replies.interval), uint16(0)]);
  }
}

export function cipResponder(tags: Tags, options: ControllerOptions = {}): Responder {
  return frameResponder(envelopeRule, () => {
    const client = new ClientSession(tags, options);
    return (frame) => client.answer(frame);
  });
}
