import { msg, term } from '../../../base/messages.ts';
import { ByteReader, padded, uint16 } from './bytes.ts';
import { CLASS, objectPath } from './paths.ts';

export const SERVICE = {
  getAll: 0x01,
  getAttributes: 0x03,
  multiple: 0x0a,
  read: 0x4c,
  write: 0x4d,
  modify: 0x4e,
  readFragment: 0x52,
  list: 0x55,
} as const;

/** The connection manager's own services. Some numbers mean something else to a tag. */
export const MANAGER = { close: 0x4e, send: 0x52, open: 0x54, openLarge: 0x5b } as const;
export const MANAGER_PATH = objectPath(CLASS.connectionManager);
export const ROUTER_PATH = objectPath(CLASS.messageRouter);

export const REPLY_FLAG = 0x80;

/** What a request or a reply may take of the 504 bytes that any controller passes, leaving room for routing. */
export const MESSAGE_LIMIT = 480;

/** How long a module tries to pass a request on: 157 ticks of 2^5 ms, five seconds. */
export const ROUTING_TIME = Buffer.from([5, 157]);

export interface Request {
  readonly service: number;
  readonly path: Buffer;
  readonly data: Buffer;
}

export interface Reply {
  /** The service that it answers. */
  readonly service: number;
  readonly status: number;
  readonly extended?: number | undefined;
  readonly data: Buffer;
}

export function encodeRequest(service: number, path: Buffer, ...data: Buffer[]): Buffer {
  return Buffer.concat([Buffer.from([service, path.length / 2]), path, ...data]);
}

export function decodeRequest(message: Buffer): Request {
  const reader = new ByteReader(message, term`request`);
  return { service: reader.uint8(), path: reader.take(reader.uint8() * 2), data: reader.take() };
}

export function encodeReply({ service, status, extended, data }: Reply): Buffer {
  const more = extended === undefined ? [] : [extended];
  return Buffer.concat([Buffer.from([service | REPLY_FLAG, 0, status, more.length]), uint16(...more), data]);
}

export function decodeReply(message: Buffer): Reply {
  const reader = new ByteReader(message, term`reply`);
  const service = reader.uint8();
  reader.expect(service >= REPLY_FLAG, msg`is a request`);
  reader.take(1);
  const status = reader.uint8();
  const more = reader.take(reader.uint8() * 2);
  const extended = more.length > 0 ? more.readUInt16LE() : undefined;
  return { service: service - REPLY_FLAG, status, extended, data: reader.take() };
}

/** The data of a multiple-service request or reply: a count, each message's offset, and the messages. */
export function encodeBundle(messages: readonly Buffer[]): Buffer {
  let end = 2 + messages.length * 2;
  const offsets = messages.map(({ length }) => {
    end += length;
    return end - length;
  });
  return Buffer.concat([uint16(messages.length, ...offsets), ...messages]);
}

export function decodeBundle(data: Buffer): Buffer[] {
  const reader = new ByteReader(data, msg`list of services`);
  const offsets = Array.from({ length: reader.uint16() }, () => reader.uint16());
  return offsets.map((offset, index) => {
    const end = offsets[index + 1] ?? data.length;
    reader.expect(offset === data.length - reader.left && end > offset, msg`has a wrong offset`);
    return reader.take(end - offset);
  });
}

/** Port 1 is the backplane. */
export function slotRoute(slot: number): Buffer {
  return Buffer.from([1, slot]);
}

/** Has the Ethernet module pass a request on. The controller's reply comes back unwrapped. */
export function routed(request: Buffer, route: Buffer): Buffer {
  const message = [uint16(request.length), padded(request)];
  return encodeRequest(MANAGER.send, MANAGER_PATH, ROUTING_TIME, ...message, uint16(route.length / 2), route);
}

export function unrouted(data: Buffer): { request: Buffer; route: Buffer } {
  const reader = new ByteReader(data, msg`routed request`);
  reader.take(ROUTING_TIME.length);
  const request = reader.take(reader.uint16());
  reader.take(request.length % 2);
  return { request, route: reader.take((reader.uint16() & 0xff) * 2) };
}
