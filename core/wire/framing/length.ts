import { z } from 'zod';
import { msg } from '../../base/messages.ts';
import { flag, hex, integer } from '../../base/schema.ts';
import type { Cut, FrameRule, Framing } from './framer.ts';
import { frameSize, LARGEST_FRAME, USUAL_MAX } from './limits.ts';
import { startingWith } from './resync.ts';

interface LengthOptions {
  /** Bytes of the length field: 1, 2, 3, 4 or 8. */
  readonly size: number;
  /** Bytes before the length field. */
  readonly offset?: number;
  readonly order?: 'big' | 'little';
  /** Added to the field's value to give the number of bytes after the field. */
  readonly adjust?: number;
  /** Bytes removed from the front of each frame. */
  readonly strip?: number;
  /** The longest whole frame. A longer one is skipped as it arrives. */
  readonly max?: number;
  /** False announces a too-long frame at its last byte, rather than at its header. */
  readonly failFast?: boolean;
}

/**
 * A frame is `offset + size + value + adjust` bytes long. With offset 1, size 2 and strip 3:
 *
 *     CA | 00 03 | 41 42 43   becomes   41 42 43
 */
export function lengthRule(options: LengthOptions): FrameRule {
  const { size, offset = 0, order = 'big', adjust = 0, strip = 0, max = USUAL_MAX, failFast = true } = options;
  const header = offset + size;
  const read = lengthReader(size, order === 'little');
  let unannounced: Cut;
  return {
    max,
    cut(bytes, start) {
      if (unannounced) {
        const last = unannounced;
        unannounced = undefined;
        return last;
      }
      if (bytes.length - start < header) return undefined;
      const value = read(bytes, start + offset);
      const length = header + value + adjust;
      if (value < 0 || length < header) {
        return { discard: header, reason: msg`the length field says ${value}, which ends the frame inside its header` };
      }
      if (length > max) {
        const reason = msg`a frame of ${length} bytes is longer than the limit of ${max}`;
        if (failFast) return { discard: length, reason };
        unannounced = { discard: 1, reason };
        return { discard: length - 1, reason, continued: true };
      }
      if (strip === 0) return length;
      if (strip <= length) return { length, from: strip, to: length };
      return { discard: length, reason: msg`a frame of ${length} bytes is shorter than the ${strip} to strip` };
    },
    claims: () => unannounced !== undefined,
    reset() {
      unannounced = undefined;
    },
  };
}

function lengthReader(size: number, little: boolean): (bytes: Buffer, at: number) => number {
  if (size < 8) return little ? (bytes, at) => bytes.readUIntLE(at, size) : (bytes, at) => bytes.readUIntBE(at, size);
  if (little) return (bytes, at) => bytes.readInt32LE(at + 4) * 2 ** 32 + bytes.readUInt32LE(at);
  return (bytes, at) => bytes.readInt32BE(at) * 2 ** 32 + bytes.readUInt32BE(at + 4);
}

const settings = z
  .strictObject({
    size: integer(1, 8)
      .refine((size) => size <= 4 || size === 8, msg`must be 1, 2, 3, 4 or 8`)
      .default(2),
    offset: integer(0, LARGEST_FRAME).default(0),
    order: z.enum(['big', 'little']).default('big'),
    adjust: integer(-LARGEST_FRAME, LARGEST_FRAME).default(0),
    strip: integer(0, LARGEST_FRAME).default(0),
    max: frameSize.default(USUAL_MAX),
    failFast: flag.default(true),
    start: hex.optional(),
  })
  .refine(({ offset, size, max }) => offset + size <= max, {
    path: ['max'],
    message: msg`must be at least offset + size, or no frame could hold its own length field`,
  });

export const lengthFraming: Required<Framing<z.output<typeof settings>>> = {
  kind: 'length',
  settings,
  rule: (options) => startingWith(options.start, lengthRule(options)),
};
