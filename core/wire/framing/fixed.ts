import { z } from 'zod';
import { hex } from '../../base/schema.ts';
import type { FrameRule, Framing } from './framer.ts';
import { frameSize } from './limits.ts';
import { startingWith } from './resync.ts';

/** With a length of 3: `A BC DEFG HI` becomes `ABC DEF GHI`. */
function fixedRule(length: number): FrameRule {
  return { max: length, cut: () => length };
}

const settings = z.strictObject({ length: frameSize, start: hex.optional() });

export const fixedFraming: Required<Framing<z.output<typeof settings>>> = {
  kind: 'fixed',
  settings,
  rule: ({ length, start }) => startingWith(start, fixedRule(length)),
};
