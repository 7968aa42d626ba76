import type { FrameRule } from '../../framing/framer.ts';
import { lengthRule } from '../../framing/length.ts';
import { resyncRule } from '../../framing/resync.ts';

/** The largest PDU, 960 bytes, with its headers and room to spare. */
const LONGEST_FRAME = 1100;

/** A TPKT frame starts with `03 00`, and its length counts the whole frame. */
export function tpktRule(): FrameRule {
  return resyncRule(lengthRule({ offset: 2, size: 2, adjust: -4, max: LONGEST_FRAME }), Buffer.of(3, 0));
}
