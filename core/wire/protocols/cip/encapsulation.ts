// EtherNet/IP's envelope around a CIP message: a 24-byte header, then a list of items. All is little-endian.

import { msg } from '../../../base/messages.ts';
import type { FrameRule } from '../../framing/framer.ts';
import { signedRule } from '../plc/signed-rule.ts';
import { ByteReader, uint16, uint32 } from './bytes.ts';

export const CIP_PORT = 44818;
const HEADER_SIZE = 24;

export const COMMAND = { register: 0x65, unregister: 0x66, unconnected: 0x6f, connected: 0x70 } as const;
export const ITEM = { noAddress: 0, connection: 0xa1, connectedData: 0xb1, unconnectedData: 0xb2 } as const;

export interface Envelope {
  readonly command: number;
  readonly session: number;
  readonly status: number;
  /** Eight bytes of the sender's, which an unconnected reply repeats. */
  readonly context: Buffer;
  readonly body: Buffer;
}

export function encodeEnvelope({ command, session, status, context, body }: Envelope): Buffer {
  return Buffer.concat([uint16(command, body.length), uint32(session, status), context, uint32(0), body]);
}

/** `frame` comes from `envelopeRule`, so it has a whole header. */
export function decodeEnvelope(frame: Buffer): Envelope {
  return {
    command: frame.readUInt16LE(0),
    session: frame.readUInt32LE(4),
    status: frame.readUInt32LE(8),
    context: frame.subarray(12, 20),
    body: frame.subarray(HEADER_SIZE),
  };
}

export interface Carried {
  readonly message: Buffer;
  readonly connection?: { readonly id: number; readonly sequence: number } | undefined;
}

export function encodeItems({ message, connection }: Carried, timeoutSeconds = 0): Buffer {
  const items = connection
    ? [
        uint16(ITEM.connection, 4),
        uint32(connection.id),
        uint16(ITEM.connectedData, message.length + 2, connection.sequence),
      ]
    : [uint16(ITEM.noAddress, 0, ITEM.unconnectedData, message.length)];
  return Buffer.concat([uint32(0), uint16(timeoutSeconds, 2), ...items, message]);
}

export function decodeItems(body: Buffer): Carried {
  const reader = new ByteReader(body, msg`list of items`);
  reader.take(8);
  const isConnected = reader.uint16() === ITEM.connection;
  const address = reader.take(reader.uint16());
  reader.expect(reader.uint16() === (isConnected ? ITEM.connectedData : ITEM.unconnectedData), msg`has no data item`);
  const data = reader.take(reader.uint16());
  if (!isConnected) return { message: data };
  reader.expect(address.length === 4 && data.length >= 2, msg`has no connection id or sequence count`);
  return { message: data.subarray(2), connection: { id: address.readUInt32LE(), sequence: data.readUInt16LE() } };
}

export const envelopeRule: FrameRule = signedRule({
  what: msg`an EtherNet/IP frame`,
  // The command, the high half of the status, and the options.
  signature: [[0, ...Object.values(COMMAND)], ...[1, 10, 11, 20, 21, 22, 23].map((offset) => [offset, 0] as const)],
  headerSize: HEADER_SIZE,
  max: 4200,
  length: (bytes, start) => HEADER_SIZE + bytes.readUInt16LE(start + 2),
});
