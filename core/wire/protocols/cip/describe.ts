import { asTerm, joined, msg, term } from '../../../base/messages.ts';
import { BadValue } from '../../../base/values/point.ts';
import { counted, FieldReader, hexCode } from '../plc/fields.ts';
import type { Describe } from '../protocol.ts';
import { COMMAND, decodeEnvelope, decodeItems, ITEM } from './encapsulation.ts';
import {
  decodeBundle,
  decodeReply,
  decodeRequest,
  MANAGER,
  MANAGER_PATH,
  REPLY_FLAG,
  type Request,
  SERVICE,
  unrouted,
} from './messages.ts';
import { decodePath, formatPath } from './paths.ts';
import { envelopeStatusText, STATUS, statusText } from './status.ts';
import { knownCapacity, readString } from './strings.ts';
import { atomicOf, decodeTagData, STRUCTURE, type TagData, typeName } from './tag-types.ts';

const COMMANDS: Record<number, string> = {
  [COMMAND.register]: msg`register a session`,
  [COMMAND.unregister]: msg`end the session`,
  [COMMAND.unconnected]: msg`unconnected message`,
  [COMMAND.connected]: msg`connected message`,
};

const SERVICES: Record<number, string> = {
  [SERVICE.getAll]: msg`get all attributes of`,
  [SERVICE.getAttributes]: msg`get attributes of`,
  [SERVICE.multiple]: msg`several services`,
  [SERVICE.read]: term`read`,
  [SERVICE.write]: term`write`,
  [SERVICE.modify]: msg`change bits of`,
  [SERVICE.readFragment]: msg`read a part of`,
  [SERVICE.list]: msg`list tags from`,
};

const MANAGER_SERVICES: Record<number, string> = {
  [MANAGER.send]: msg`pass on`,
  [MANAGER.open]: msg`open a connection`,
  [MANAGER.openLarge]: msg`open a large connection`,
  [MANAGER.close]: msg`close the connection`,
};

const SHOWN_OF_BUNDLE = 3;

const isForManager = ({ path }: Request): boolean => path.equals(MANAGER_PATH);
const isRouted = (request: Request): boolean => isForManager(request) && request.service === MANAGER.send;
const pathText = (path: Buffer): string => formatPath(decodePath(path));

function serviceText(request: Request): string {
  return (
    (isForManager(request) ? MANAGER_SERVICES : SERVICES)[request.service] ??
    msg`service ${hexCode(request.service, 2)}`
  );
}

function actionText(request: Request): string {
  const namesTarget = !isForManager(request) && request.service !== SERVICE.multiple;
  return namesTarget ? msg`${asTerm(serviceText(request))} ${pathText(request.path)}` : serviceText(request);
}

function valueText(data: TagData): string {
  const atomic = atomicOf(data.code);
  const capacity = knownCapacity(data);
  if (capacity) {
    const text = readString(data, capacity, { type: 'string', order: 'DCBA' });
    return text instanceof BadValue ? text.reason : JSON.stringify(text);
  }
  if (!atomic || data.bytes.length % atomic.size !== 0) return data.bytes.toString('hex');
  const values = Array.from({ length: data.bytes.length / atomic.size }, (_, index) =>
    atomic.read(data.bytes, index * atomic.size),
  );
  return values.map((value) => (value instanceof BadValue ? msg`not a number` : value)).join(', ');
}

/** The type and value that end at `end`. In a write, a count stands between them. */
function describeValue(reader: FieldReader, end: number, hasCount: boolean): string {
  const typeSize = reader.frame[reader.at] === STRUCTURE ? 4 : 2;
  const type = decodeTagData(reader.bytes(term`type`, typeSize, (bytes) => typeName(decodeTagData(bytes))));
  if (hasCount) reader.number(term`elements`, 2);
  const show = (bytes: Buffer): string => valueText({ ...type, bytes });
  const text = show(reader.bytes(term`value`, end - reader.at, show));
  return `${typeName(type)} ${text.length > 60 ? `${text.slice(0, 60)}…` : text}`;
}

function describeBundle(reader: FieldReader, data: Buffer, each: (size: number, index: number) => string): string {
  const messages = decodeBundle(data);
  reader.number(term`services`, 2);
  reader.bytes(term`offsets`, messages.length * 2);
  const texts = messages.map(({ length }, index) => each(length, index));
  const more = texts.length > SHOWN_OF_BUNDLE ? [msg`${texts.length - SHOWN_OF_BUNDLE} more`] : [];
  return msg`${counted(texts.length, 'service')}: ${joined([...texts.slice(0, SHOWN_OF_BUNDLE), ...more], '; ')}`;
}

function describeRequest(reader: FieldReader, size: number): string {
  const end = reader.at + size;
  const request = decodeRequest(reader.frame.subarray(reader.at, end));
  reader.number(term`service`, 1, () => serviceText(request));
  reader.number(msg`path words`, 1);
  reader.bytes(term`path`, request.path.length, pathText);
  let text = actionText(request);
  if (isRouted(request)) {
    const { request: inner, route } = unrouted(request.data);
    reader.bytes(msg`routing time`, 2, ([tick = 0, ticks = 0]) => `${2 ** (tick & 15) * ticks} ms`);
    reader.number(msg`message length`, 2);
    text = describeRequest(reader, inner.length);
    const where = route.length === 2 && route[0] === 1 ? msg`slot ${route[1]}` : route.toString('hex');
    reader.bytes(term`route`, end - reader.at, () => where);
    text = msg`${text} (${where})`;
  } else if (request.service === SERVICE.multiple) {
    text = describeBundle(reader, request.data, (length) => describeRequest(reader, length));
  } else if (request.service === SERVICE.write) {
    text = msg`${text} = ${describeValue(reader, end, true)}`;
  } else if (request.service === SERVICE.modify && !isForManager(request)) {
    const width = reader.number(msg`mask bytes`, 2);
    const mask = (bytes: Buffer): string => `0x${Buffer.from(bytes).reverse().toString('hex')}`;
    text = msg`${text}: set ${mask(reader.bytes(msg`bits to set`, width, mask))}, keep ${mask(reader.bytes(msg`bits to keep`, width, mask))}`;
  } else if (request.service === SERVICE.read && request.data.length === 2) {
    reader.number(term`elements`, 2);
  }
  reader.bytes(term`data`, end - reader.at);
  return text;
}

function describeReply(reader: FieldReader, size: number, asked: Request | undefined): string {
  const end = reader.at + size;
  const reply = decodeReply(reader.frame.subarray(reader.at, end));
  const action = asked ? actionText(asked) : msg`reply to service ${hexCode(reply.service, 2)}`;
  reader.bytes(term`service`, 2, () => action);
  reader.bytes(term`status`, size - 2 - reply.data.length, () => statusText(reply));
  let text = msg`${action}: ${asTerm(statusText(reply))}`;
  const isRead = reply.service === SERVICE.read || reply.service === SERVICE.readFragment;
  const ofTag = !asked || typeof decodePath(asked.path)[0] === 'string';
  if (reply.service === SERVICE.multiple && reply.data.length > 0) {
    const requests = asked?.service === SERVICE.multiple ? decodeBundle(asked.data).map(decodeRequest) : [];
    text = describeBundle(reader, reply.data, (length, index) => describeReply(reader, length, requests[index]));
  } else if (isRead && ofTag && (reply.status === STATUS.done || reply.status === STATUS.partial)) {
    text = msg`${action}: ${describeValue(reader, end, false)}${reply.status === STATUS.partial ? msg` (a part)` : ''}`;
  }
  reader.bytes(term`data`, end - reader.at);
  return text;
}

/** The request as the controller got it. */
function requestIn(frame: Buffer): Request {
  const request = decodeRequest(decodeItems(decodeEnvelope(frame).body).message);
  return isRouted(request) ? decodeRequest(unrouted(request.data).request) : request;
}

export const describeCip: Describe = (frame, direction, request) => {
  const reader = new FieldReader(frame, 'little');
  const commandText = (command: number): string => COMMANDS[command] ?? msg`command ${hexCode(command)}`;
  const command = reader.number(term`command`, 2, commandText);
  reader.number(term`length`, 2);
  const session = reader.number(term`session`, 4, (handle) => hexCode(handle, 8));
  const status = reader.number(msg`session status`, 4, envelopeStatusText);
  reader.bytes(msg`sender context`, 8);
  reader.number(term`options`, 4);
  if (status !== 0) return reader.described(msg`${commandText(command)}: ${envelopeStatusText(status)}`);
  if (command !== COMMAND.unconnected && command !== COMMAND.connected) {
    return reader.described(
      joined([commandText(command), direction === 'in' && msg`session ${hexCode(session, 8)}`], ': '),
    );
  }

  reader.bytes(msg`interface, timeout and item count`, 8);
  const isConnected = reader.number(msg`address item`, 2, hexCode) === ITEM.connection;
  reader.bytes(msg`connection id`, reader.number(msg`address length`, 2));
  reader.number(msg`data item`, 2, hexCode);
  const size = reader.number(msg`data length`, 2) - (isConnected ? 2 : 0);
  if (isConnected) reader.number(msg`sequence count`, 2);
  const isReply = (frame[reader.at] ?? 0) >= REPLY_FLAG;
  return reader.described(
    isReply ? describeReply(reader, size, request && requestIn(request)) : describeRequest(reader, size),
  );
};
