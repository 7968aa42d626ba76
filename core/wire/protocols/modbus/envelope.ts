// What a message travels in.
//
//   TCP   | transaction id (2) | 00 00 | length (2) | station | function | data |
//   RTU                                             | station | function | data | CRC (2) |
import { hasValidCrc, withCrc } from './crc.ts';
import { byteCountOf, EXCEPTION_FLAG, echoLengthOf, FUNCTIONS, isRead, MAX_MESSAGE } from './pdu.ts';

export interface Envelope {
  readonly name: 'TCP' | 'RTU';
  /** Bytes before the message. */
  readonly header: number;
  wrap(message: Buffer, transaction: number): Buffer;
  unwrap(frame: Buffer): Buffer;
  /** The length of the reply that starts here; 0 if none does, undefined if it is too early to say. */
  replyLength(bytes: Buffer, start: number): number | undefined;
  intact(frame: Buffer): boolean;
  /** The ways in which an answer to this request frame can begin. */
  replyHeads(request: Buffer): Buffer[];
}

export const tcpEnvelope: Envelope = {
  name: 'TCP',
  header: 6,
  wrap(message, transaction) {
    const frame = Buffer.allocUnsafe(6 + message.length);
    frame.writeUInt16BE(transaction, 0);
    frame.writeUInt32BE(message.length, 2);
    message.copy(frame, 6);
    return frame;
  },
  unwrap: (frame) => frame.subarray(6),
  replyLength(bytes, start) {
    if (bytes[start + 2] || bytes[start + 3] || bytes[start + 4]) return 0;
    const length = bytes[start + 5];
    if (length === undefined) return undefined;
    // Without the function code, a run of `00` heartbeats before a reply would look like a header.
    if (length < 2 || length > MAX_MESSAGE || bytes[start + 7] === 0) return 0;
    return start + 7 < bytes.length ? 6 + length : undefined;
  },
  intact: () => true,
  replyHeads: (request) => [request.subarray(0, 5)],
};

export const rtuEnvelope: Envelope = {
  name: 'RTU',
  header: 0,
  wrap: withCrc,
  unwrap: (frame) => frame.subarray(0, -2),
  replyLength(bytes, start) {
    if (bytes[start] === 0) return 0;
    const code = bytes[start + 1];
    if (code === undefined) return undefined;
    if (!FUNCTIONS[code & ~EXCEPTION_FLAG]) return 0;
    if (code & EXCEPTION_FLAG) return 5;
    if (!isRead(code)) return echoLengthOf(code) + 2;
    const byteCount = bytes[start + 2];
    if (byteCount === undefined) return undefined;
    return byteCount >= 1 && byteCount <= 250 ? byteCount + 5 : 0;
  },
  intact: hasValidCrc,
  replyHeads(request) {
    const station = request.readUInt8(0);
    const code = request.readUInt8(1);
    const success = isRead(code) ? Buffer.of(station, code, byteCountOf(request)) : request.subarray(0, 4);
    return [success, Buffer.of(station, code | EXCEPTION_FLAG)];
  },
};
