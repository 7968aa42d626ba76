import { asTerm, msg } from '../../../base/messages.ts';
import { MalformedFrame } from '../protocol.ts';

export function uint16(...values: number[]): Buffer {
  const bytes = Buffer.allocUnsafe(values.length * 2);
  for (const [index, value] of values.entries()) bytes.writeUInt16LE(value, index * 2);
  return bytes;
}

export function uint32(...values: number[]): Buffer {
  const bytes = Buffer.allocUnsafe(values.length * 4);
  for (const [index, value] of values.entries()) bytes.writeUInt32LE(value, index * 4);
  return bytes;
}

export function padded(bytes: Buffer): Buffer {
  return bytes.length % 2 === 0 ? bytes : Buffer.concat([bytes, Buffer.alloc(1)]);
}

/** Reads little-endian fields in turn, and throws `MalformedFrame` where they run out. */
export class ByteReader {
  private at = 0;

  constructor(
    private readonly bytes: Buffer,
    private readonly what: string,
  ) {}

  get left(): number {
    return this.bytes.length - this.at;
  }

  expect(holds: boolean, otherwise: string): void {
    if (!holds) throw new MalformedFrame(msg`the ${asTerm(this.what)} ${otherwise}`);
  }

  take(size = this.left): Buffer {
    this.expect(size <= this.left, msg`is cut short`);
    this.at += size;
    return this.bytes.subarray(this.at - size, this.at);
  }

  uint8(): number {
    return this.take(1).readUInt8();
  }

  uint16(): number {
    return this.take(2).readUInt16LE();
  }

  uint32(): number {
    return this.take(4).readUInt32LE();
  }
}
