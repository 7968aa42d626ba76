// The binary 3E frame, little-endian: a subheader, a route, the length of the rest, and then
// a timer, command, subcommand and parameters (request) or an end code and data (reply).
import type { FrameRule } from '../../framing/framer.ts';
import { signedRule } from '../plc/signed-rule.ts';

/** No port is fixed: this is what many projects open. */
export const MC_PORT = 5000;
export const MOST_WORDS = 960;

export const SUBHEADER = { request: 0x50, reply: 0xd0 } as const;
export const COMMAND = { read: 0x0401, write: 0x1401, randomRead: 0x0403, randomWrite: 0x1402 } as const;
export const SUBCOMMAND = { word: 0, bit: 1 } as const;
export const AT = { route: 2, length: 7, endCode: 9, data: 11, command: 11, subcommand: 13, parameters: 15 } as const;
export const RANGE_SIZE = 6;

/** How long the Ethernet module waits for its CPU, in quarters of a second. */
const MONITORING_TIMER = 16;

function uint16s(...values: number[]): Buffer {
  return Buffer.from(values.flatMap((value) => [value & 0xff, value >> 8]));
}

export function routeOf(frame: Buffer): Buffer {
  return frame.subarray(AT.route, AT.length);
}

function encodeFrame(subheader: number, route: Buffer, body: Buffer): Buffer {
  return Buffer.concat([uint16s(subheader), route, uint16s(body.length), body]);
}

export function encodeRequest(route: Buffer, command: number, subcommand: number, parameters: Buffer): Buffer {
  const body = Buffer.concat([uint16s(MONITORING_TIMER, command, subcommand), parameters]);
  return encodeFrame(SUBHEADER.request, route, body);
}

export function encodeReply(route: Buffer, endCode: number, data: Buffer): Buffer {
  return encodeFrame(SUBHEADER.reply, route, Buffer.concat([uint16s(endCode), data]));
}

export function encodeRange(code: number, number: number, count: number): Buffer {
  const bytes = Buffer.alloc(RANGE_SIZE);
  bytes.writeUIntLE(number, 0, 3);
  bytes[3] = code;
  bytes.writeUInt16LE(count, 4);
  return bytes;
}

export function decodeRange(bytes: Buffer): { code: number; number: number; count: number } {
  return { number: bytes.readUIntLE(0, 3), code: bytes.readUInt8(3), count: bytes.readUInt16LE(4) };
}

/** Two bits to a byte, the first in the high half. */
export function packBits(bits: Buffer): Buffer {
  const packed = Buffer.alloc(Math.ceil(bits.length / 2));
  for (let at = 0; at < packed.length; at++) packed[at] = ((bits[at * 2] ?? 0) << 4) | (bits[at * 2 + 1] ?? 0);
  return packed;
}

export function unpackBits(packed: Buffer, count: number): Buffer {
  return Buffer.from([...packed].flatMap((byte) => [byte >> 4, byte & 15]).slice(0, count));
}

/** Little-endian words as big-endian ones, and back. */
export function swapped(words: Buffer): Buffer {
  return Buffer.from(words).swap16();
}

export function frameRule(kind: keyof typeof SUBHEADER): FrameRule {
  return signedRule({
    what: `a binary MC 3E ${kind}`,
    signature: [
      [0, SUBHEADER[kind]],
      [1, 0],
    ],
    headerSize: kind === 'reply' ? AT.data : AT.parameters,
    max: 4096,
    length: (bytes, start) => AT.endCode + bytes.readUInt16LE(start + AT.length),
  });
}
