import { asTerm, msg } from '../../base/messages.ts';
import { type DescribedField, MalformedFrame } from './protocol.ts';

/** Walks through a big-endian frame, and notes each field with its bytes for the trace. */
export class FieldReader {
  readonly fields: DescribedField[] = [];
  at = 0;

  constructor(private readonly frame: Buffer) {}

  bytes(name: string, length: number, show = (bytes: Buffer): string => bytes.toString('hex')): Buffer {
    const start = this.at;
    const end = start + length;
    if (length < 0 || end > this.frame.length) throw new MalformedFrame(msg`the frame ends inside its ${asTerm(name)}`);
    const bytes = this.frame.subarray(start, end);
    if (length > 0) this.fields.push({ name, value: show(bytes), start, end });
    this.at = end;
    return bytes;
  }

  number(name: string, length: number, show: (value: number) => string = String): number {
    return this.bytes(name, length, (bytes) => show(bytes.readUIntBE(0, length))).readUIntBE(0, length);
  }
}

export function inHex(value: number, digits: number): string {
  return `0x${value.toString(16).padStart(digits, '0')}`;
}
