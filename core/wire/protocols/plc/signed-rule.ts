import { msg } from '../../../base/messages.ts';
import type { FrameRule } from '../../framing/framer.ts';

/** A frame that begins with known bytes, and whose header gives its length. */
export interface SignedFrame {
  /** For the trace: "an MC 3E reply". */
  readonly what: string;
  /** The values that bytes of the header may have, in rising order of offset. */
  readonly signature: readonly (readonly [offset: number, ...values: number[]])[];
  readonly headerSize: number;
  readonly max: number;
  /** The whole frame's length, once `headerSize` bytes are there. */
  length(bytes: Buffer, start: number): number;
}

/** Unlike a bare length field, it finds the next frame after noise, and tells a frame from a heartbeat. */
export function signedRule({ what, signature, headerSize, max, length }: SignedFrame): FrameRule {
  const tests = signature.map(([offset, ...values]) => ({ offset, values }));

  function claims(bytes: Buffer, start: number): boolean | undefined {
    for (const { offset, values } of tests) {
      const byte = bytes[start + offset];
      if (byte === undefined) return undefined;
      if (!values.includes(byte)) return false;
    }
    if (bytes.length - start < headerSize) return undefined;
    const size = length(bytes, start);
    return size >= headerSize && size <= max;
  }

  return {
    max,
    claims,
    cut(bytes, start) {
      const claimed = claims(bytes, start);
      if (claimed !== false) return claimed && length(bytes, start);
      let next = start + 1;
      while (next < bytes.length && claims(bytes, next) === false) next++;
      return { discard: next - start, reason: msg`not the start of ${what}` };
    },
  };
}
