// Byte stuffing: inside a frame, some bytes travel as a sequence, so that they cannot be taken for its edges.
import { msg } from '../../base/messages.ts';
import type { FrameRule } from './framer.ts';
import { matchAt } from './match.ts';

/** With `7e` as `7d 02` and `7d` as `7d 01`: `30 7e 7d` travels as `30 7d 02 7d 01`. */
export class Escapes {
  private readonly sequences = new Map<number, Buffer>();
  /** By the two bytes of a sequence, as one number. */
  private readonly meanings = new Map<number, number>();
  private readonly leads = new Uint8Array(256);

  /** From a byte to its two bytes, in hex. Throws when what is sent could not be read back. */
  constructor(table: Readonly<Record<string, string>>) {
    for (const [plain, escaped] of Object.entries(table)) {
      if (!/^[\da-f]{2}$/.test(plain) || escaped.length !== 4) {
        throw new Error(msg`must give two bytes in hex for one, such as { 7e: 7d02, 7d: 7d01 }`);
      }
      const [byte, sequence] = [Number.parseInt(plain, 16), Buffer.from(escaped, 'hex')];
      if (this.meanings.has(sequence.readUInt16BE())) throw new Error(msg`${escaped} stands for two different bytes`);
      this.sequences.set(byte, sequence);
      this.meanings.set(sequence.readUInt16BE(), byte);
      this.leads[sequence.readUInt8()] = 1;
    }
    const bare = this.leads.findIndex((lead, byte) => lead === 1 && !this.sequences.has(byte));
    if (bare >= 0)
      throw new Error(msg`${bare.toString(16).padStart(2, '0')} starts an escape, so it needs one of its own`);
  }

  /** The bytes on the wire that make one byte of the frame. */
  widthAt(bytes: Buffer, at: number): 1 | 2 {
    return this.leads[bytes[at] as number] === 1 ? 2 : 1;
  }

  /** `head` and `tail` bytes, the frame's markers, stay as they are. */
  apply(frame: Buffer, head: number, tail: number): Buffer {
    const escaped = Buffer.allocUnsafe(frame.length * 2);
    let length = 0;
    frame.forEach((byte, at) => {
      const sequence = at >= head && at < frame.length - tail ? this.sequences.get(byte) : undefined;
      if (sequence) length += sequence.copy(escaped, length);
      else escaped[length++] = byte;
    });
    return escaped.subarray(0, length);
  }

  /** The frame, or why it is none. `places` gets the offset on the wire of each of its bytes, and of its end. */
  remove(bytes: Buffer, head: number, tail: number, places?: number[]): Buffer | string {
    const frame = Buffer.allocUnsafe(bytes.length);
    const end = bytes.length - tail;
    let length = 0;
    for (let at = 0; at < bytes.length; at++) {
      places?.push(at);
      let byte = bytes[at];
      if (at >= head && at < end && this.widthAt(bytes, at) === 2) {
        byte = at + 1 < end ? this.meanings.get(bytes.readUInt16BE(at)) : undefined;
        if (byte === undefined) return msg`${bytes.toString('hex', at, Math.min(end, at + 2))} is not a known escape`;
        at++;
      }
      frame[length++] = byte as number;
    }
    places?.push(bytes.length);
    return frame.subarray(0, length);
  }
}

/** For a rule that counts bytes, as they are without their escapes. It tells a length from the first `known` of them. */
export function escapedLengthRule(inner: FrameRule, escapes: Escapes, head: number, known: number): FrameRule {
  let [at, counted] = [0, 0];
  let length: number | undefined;
  /** Goes on from where the last call stopped, which keeps the time linear. */
  function reach(bytes: Buffer, start: number, count: number): boolean {
    for (; counted < count && start + at < bytes.length; counted++) {
      at += counted < head ? 1 : escapes.widthAt(bytes, start + at);
    }
    return counted >= count && start + at <= bytes.length;
  }
  return {
    max: inner.max * 2,
    cut(bytes, start, seen) {
      if (seen === 0) [at, counted, length] = [0, 0, undefined];
      if (length === undefined) {
        if (!reach(bytes, start, known)) return undefined;
        const front = escapes.remove(bytes.subarray(start, start + at), head, 0);
        if (typeof front === 'string') return { discard: 1, reason: front };
        const cut = inner.cut(front, 0, 0);
        inner.reset?.();
        if (typeof cut !== 'number') return cut && 'reason' in cut ? { discard: 1, reason: cut.reason } : undefined;
        length = cut;
      }
      return reach(bytes, start, length) ? at : undefined;
    },
  };
}

interface Ends {
  readonly delimiters: readonly Buffer[];
  readonly strip: boolean;
  readonly max: number;
}

/** A delimiter counts only outside escapes: where `10` is doubled, `10 10 03` is data, and `10 03` the end. */
export function escapedDelimiterRule({ delimiters, strip, max }: Ends, escapes: Escapes, head: number): FrameRule {
  let scanned = 0;
  return {
    max: max + Math.max(...delimiters.map(({ length }) => length)),
    cut(bytes, start, seen) {
      if (seen === 0 || scanned < head) scanned = head;
      for (; start + scanned < bytes.length; scanned += escapes.widthAt(bytes, start + scanned)) {
        if (scanned > max) return { discard: scanned, reason: msg`a frame is longer than the limit of ${max} bytes` };
        for (const delimiter of delimiters) {
          const found = matchAt(delimiter, bytes, start + scanned);
          if (found === undefined) return undefined;
          if (found > 0) return { length: scanned + found, from: 0, to: strip ? scanned : scanned + found };
        }
      }
      return undefined;
    },
  };
}
