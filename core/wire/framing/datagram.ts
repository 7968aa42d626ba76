import { z } from 'zod';
import { msg } from '../../base/messages.ts';
import type { FrameRule, Framing } from './framer.ts';
import { frameSize } from './limits.ts';

const LARGEST_DATAGRAM = 65535;

/** Each datagram or message is one frame. On a stream, so is each chunk that the system hands over. */
function datagramRule(max = LARGEST_DATAGRAM): FrameRule {
  return {
    max,
    endsWithMessage: true,
    cut(bytes, start) {
      const length = bytes.length - start;
      if (length <= max) return length;
      return { discard: length, reason: msg`a message of ${length} bytes is longer than the limit of ${max}` };
    },
  };
}

const settings = z.strictObject({ max: frameSize.default(LARGEST_DATAGRAM) });

export const datagramFraming: Framing<z.output<typeof settings>> = {
  kind: 'datagram',
  settings,
  rule: ({ max }) => datagramRule(max),
};
