import { asTerm, msg } from '../../../base/messages.ts';
import { type DescribedField, type Description, MalformedFrame } from '../protocol.ts';

export function hexCode(code: number, digits = 4): string {
  return `0x${code.toString(16).padStart(digits, '0')}`;
}

export function counted(count: number, noun: 'bit' | 'word' | 'service'): string {
  if (count === 1) return { bit: msg`1 bit`, word: msg`1 word`, service: msg`1 service` }[noun];
  return noun === 'bit' ? msg`${count} bits` : noun === 'word' ? msg`${count} words` : msg`${count} services`;
}

/** Walks through a frame, and notes each field with its byte range for the trace. */
export class FieldReader {
  at = 0;
  private readonly fields: DescribedField[] = [];

  constructor(
    readonly frame: Buffer,
    private readonly endian: 'big' | 'little',
  ) {}

  bytes(name: string, size: number, show = (bytes: Buffer): string => bytes.toString('hex')): Buffer {
    const start = this.at;
    const end = start + size;
    if (size < 0 || end > this.frame.length) throw new MalformedFrame(msg`the frame ends inside its ${asTerm(name)}`);
    const bytes = this.frame.subarray(start, end);
    if (size > 0) this.fields.push({ name, value: show(bytes), start, end });
    this.at = end;
    return bytes;
  }

  number(name: string, size: number, show: (value: number) => string = String): number {
    const read = (bytes: Buffer): number =>
      this.endian === 'big' ? bytes.readUIntBE(0, size) : bytes.readUIntLE(0, size);
    return read(this.bytes(name, size, (bytes) => show(read(bytes))));
  }

  rest(name: string, show?: (bytes: Buffer) => string): Buffer {
    return this.bytes(name, this.frame.length - this.at, show);
  }

  described(summary: string): Description {
    this.rest(msg`other bytes`);
    return { summary, fields: this.fields };
  }
}
