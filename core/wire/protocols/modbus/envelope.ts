// What a message travels in.
//
//   TCP   | transaction id (2) | 00 00 | length (2) | station | function | data |
//   RTU                                             | station | function | data | CRC (2) |
//   ASCII                                       | : | station | function | data | LRC | CR LF |   each byte as two hex digits
import { hasValidCrc, withCrc } from './crc.ts';
import { byteCountOf, EXCEPTION_FLAG, echoLengthOf, FUNCTIONS, isRead, MAX_MESSAGE } from './pdu.ts';

export interface Envelope {
  readonly name: 'TCP' | 'RTU' | 'ASCII';
  /** Bytes before the message. */
  readonly header: number;
  wrap(message: Buffer, transaction: number): Buffer;
  unwrap(frame: Buffer): Buffer;
  /** The length of the reply that starts here; 0 if none does, undefined if it is too early to say. */
  replyLength(bytes: Buffer, start: number): number | undefined;
  intact(frame: Buffer): boolean;
  /** The ways in which an answer to this request frame can begin. */
  replyHeads(request: Buffer, registerSize?: number): Buffer[];
  /** The length of the frame around a message of this length. */
  frameLength(message: number): number;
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
  frameLength: (message) => 6 + message,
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
  frameLength: (message) => message + 2,
  replyHeads(request, registerSize) {
    const station = request.readUInt8(0);
    const code = request.readUInt8(1);
    const success = isRead(code)
      ? Buffer.of(station, code, byteCountOf(request, registerSize))
      : request.subarray(0, 4);
    return [success, Buffer.of(station, code | EXCEPTION_FLAG)];
  },
};

const [COLON, CR, LF] = [0x3a, 0x0d, 0x0a];
const SHORTEST_ASCII = 9;
const LONGEST_ASCII = 2 * MAX_MESSAGE + 5;

const isHexDigit = (byte: number): boolean =>
  (byte >= 0x30 && byte <= 0x39) || ((byte | 0x20) >= 0x61 && (byte | 0x20) <= 0x66);
const lrcOf = (bytes: Buffer): number => -bytes.reduce((sum, byte) => sum + byte, 0) & 0xff;

/** The message and its LRC. */
export const asciiBytes = (frame: Buffer): Buffer => Buffer.from(frame.toString('latin1', 1), 'hex');

export const asciiEnvelope: Envelope = {
  name: 'ASCII',
  header: 1,
  wrap: (message) =>
    Buffer.from(
      `:${Buffer.of(...message, lrcOf(message))
        .toString('hex')
        .toUpperCase()}\r\n`,
    ),
  unwrap: (frame) => asciiBytes(frame).subarray(0, -1),
  replyLength(bytes, start) {
    if (bytes[start] !== COLON) return 0;
    let end = start + 1;
    while (end - start < LONGEST_ASCII && isHexDigit(bytes[end] ?? 0)) end++;
    const length = end + 2 - start;
    if (length > LONGEST_ASCII || (bytes[end] ?? CR) !== CR || (bytes[end + 1] ?? LF) !== LF) return 0;
    if (start + length > bytes.length) return undefined;
    return length >= SHORTEST_ASCII && length % 2 === 1 ? length : 0;
  },
  intact: (frame) => lrcOf(asciiBytes(frame)) === 0,
  frameLength: (message) => 2 * message + 5,
  // The standard asks for capitals, but some devices answer in small letters.
  replyHeads: (request, registerSize) =>
    rtuEnvelope
      .replyHeads(asciiBytes(request), registerSize)
      .map((head) => `:${head.toString('hex')}`)
      .flatMap((head) => [Buffer.from(head.toUpperCase()), Buffer.from(head)]),
};
