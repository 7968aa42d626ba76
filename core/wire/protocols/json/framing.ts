import { msg } from '../../../base/messages.ts';
import type { FrameRule } from '../../framing/framer.ts';

const [LF, CR] = [0x0a, 0x0d];

/** A datagram or message is one JSON text, however many lines it has. */
export function wholeMessages(max: number): FrameRule {
  return {
    max,
    cut(bytes, start) {
      const length = bytes.length - start;
      return length <= max ? length : { discard: length, reason: msg`the message is longer than ${max} bytes` };
    },
  };
}

/** One JSON text a line. Too long a line is dropped up to its end, so that its tail is not read as a message. */
export function lines(max: number): FrameRule {
  const reason = msg`the line is longer than ${max} bytes`;
  let dropping = false;
  return {
    max,
    cut(bytes, start, seen) {
      const end = bytes.indexOf(LF, start + seen);
      const length = (end < 0 ? bytes.length : end + 1) - start;
      if (dropping || length > max) {
        const continued = dropping;
        dropping = end < 0;
        return { discard: length, reason, continued };
      }
      if (end < 0) return undefined;
      return length === 1 || (length === 2 && bytes[start] === CR)
        ? { discard: length, reason: msg`an empty line` }
        : length;
    },
    reset() {
      dropping = false;
    },
  };
}
