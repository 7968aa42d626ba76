import { z } from 'zod';
import { msg } from '../../base/messages.ts';
import { duration } from '../../base/schema.ts';
import type { FrameRule, Framing } from './framer.ts';
import { frameSize, USUAL_MAX } from './limits.ts';

/** A frame ends when no byte has come for `gap` milliseconds. A burst longer than `max` is dropped whole. */
function silenceRule(gap: number, max = USUAL_MAX): FrameRule {
  const reason = msg`no pause came within the limit of ${max} bytes`;
  let dropping = false;
  return {
    max,
    silence: gap,
    endsWithMessage: true,
    cut(bytes, start) {
      const length = bytes.length - start;
      if (!dropping && length <= max) return undefined;
      const continued = dropping;
      dropping = true;
      return { discard: length, reason, continued };
    },
    claims: () => dropping,
    reset() {
      dropping = false;
    },
  };
}

const settings = z.strictObject({ gap: duration.prefault('50ms'), max: frameSize.default(USUAL_MAX) });

export const silenceFraming: Framing<z.output<typeof settings>> = {
  kind: 'silence',
  settings,
  rule: ({ gap, max }) => silenceRule(gap, max),
};
