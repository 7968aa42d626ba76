// A FINS frame is a 10-byte header, a command code and parameters; a reply has an end code before its data.
// On UDP it is the whole datagram. On TCP it follows a 16-byte header of its own.

import { msg } from '../../../base/messages.ts';
import type { FrameRule } from '../../framing/framer.ts';
import { signedRule } from '../plc/signed-rule.ts';

export const FINS_PORT = 9600;
export const MOST_WORDS = 996;
export const MAX_FRAME = 2012;

export const COMMAND = { read: 0x0101, write: 0x0102, controllerData: 0x0501 } as const;

/** Offsets in a frame. A node is three bytes: network, node and unit. */
export const AT = { to: 3, from: 6, sid: 9, command: 10, parameters: 12, endCode: 12, data: 14 } as const;

export const REPLY_FLAG = 0x40;

export type Node = readonly [network: number, node: number, unit: number];

export function encodeRequest(to: Node, from: Node, sid: number, command: number, parameters: Buffer): Buffer {
  return Buffer.concat([Buffer.from([0x80, 0, 2, ...to, ...from, sid, command >> 8, command & 0xff]), parameters]);
}

/**
 * By service id and command. The nodes count only where the request named one: a real PLC puts its own
 * number in place of 0. A relay that fails answers in the destination's place.
 */
export function answers(request: Buffer, reply: Buffer): boolean {
  if (reply.length < AT.data || (reply.readUInt8(0) & REPLY_FLAG) === 0) return false;
  if (reply.compare(request, AT.sid, AT.parameters, AT.sid, AT.parameters) !== 0) return false;
  const node = request[AT.to + 1];
  return node === 0 || reply[AT.from + 1] === node || reply[AT.endCode] !== 0;
}

export const TCP_HEADER = 16;
export const TCP_COMMAND = { nodeRequest: 0, nodeReply: 1, frame: 2, error: 3 } as const;

export function encodeTcp(command: number, body: Buffer, error = 0): Buffer {
  const header = Buffer.alloc(TCP_HEADER);
  header.write('FINS');
  header.writeUInt32BE(8 + body.length, 4);
  header.writeUInt32BE(command, 8);
  header.writeUInt32BE(error, 12);
  return Buffer.concat([header, body]);
}

/** `frame` comes from `tcpRule`, so it has a whole header. */
export function decodeTcp(frame: Buffer): { command: number; error: number; body: Buffer } {
  return { command: frame.readUInt32BE(8), error: frame.readUInt32BE(12), body: frame.subarray(TCP_HEADER) };
}

/** The body of either half of the handshake. */
export function encodeNodes(...nodes: number[]): Buffer {
  return Buffer.from(nodes.flatMap((node) => [0, 0, 0, node]));
}

export const tcpRule: FrameRule = signedRule({
  what: msg`a FINS/TCP frame`,
  signature: [...Buffer.from('FINS\0\0')].map((byte, offset) => [offset, byte] as const),
  headerSize: TCP_HEADER,
  max: TCP_HEADER + MAX_FRAME,
  length: (bytes, start) => 8 + bytes.readUInt32BE(start + 4),
});
