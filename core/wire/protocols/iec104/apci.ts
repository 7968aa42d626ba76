// The three formats of frame: I carries an ASDU, S acknowledges, and U starts, stops and tests the link.
import { msg } from '../../../base/messages.ts';
import type { FrameRule } from '../../framing/framer.ts';
import { lengthRule } from '../../framing/length.ts';
import { resyncRule } from '../../framing/resync.ts';
import { MalformedFrame } from '../protocol.ts';

export const IEC104_PORT = 2404;
export const APCI_SIZE = 6;
/** Both counters go on from 0 after 32767. */
export const MODULUS = 2 ** 15;

const START = 0x68;

const FUNCTIONS = {
  STARTDT_ACT: 0x07,
  STARTDT_CON: 0x0b,
  STOPDT_ACT: 0x13,
  STOPDT_CON: 0x23,
  TESTFR_ACT: 0x43,
  TESTFR_CON: 0x83,
} as const;
export type ControlFunction = keyof typeof FUNCTIONS;

export type Apdu =
  | { readonly format: 'I'; readonly sent: number; readonly received: number; readonly asdu: Buffer }
  | { readonly format: 'S'; readonly received: number }
  | { readonly format: 'U'; readonly function: ControlFunction };

/** The rest of a frame that comes later than this is more likely the start of another. */
const PATIENCE = 5000;

/**
 * A frame has no checksum, so one that lost its end on a serial line would be filled up from the next, and give wrong values.
 * It shows in that no frame starts at its end, while one that starts inside it ends where it should.
 *
 *     68 12 .. .. .. .. 68 0e .. .. .. .. .. .. 68
 *     |---- as announced -------|
 *                       |---- the next frame ---|
 */
function hiddenStart(bytes: Buffer, start: number, end: number): number | undefined {
  const atBoundary = (at: number): boolean => at === bytes.length || bytes[at] === START;
  if (end > bytes.length || atBoundary(end)) return undefined;
  for (let at = start + 2; at < end; at++) {
    const next = at + 2 + (bytes[at + 1] as number);
    if (bytes[at] === START && next > end && atBoundary(next)) return at;
  }
  return undefined;
}

export function apduRule(): FrameRule {
  const rule = resyncRule(lengthRule({ offset: 1, size: 1, adjust: 0, max: 255 }), Buffer.of(START));
  const reason = msg`a frame has lost its end`;
  return {
    ...rule,
    patience: PATIENCE,
    stalled: (bytes) => ({ discard: bytes.length, reason }),
    cut(bytes, start, seen) {
      const cut = rule.cut(bytes, start, seen);
      const length = typeof cut === 'object' ? ('length' in cut ? cut.length : undefined) : cut;
      const hidden = length === undefined ? undefined : hiddenStart(bytes, start, start + length);
      return hidden === undefined ? cut : { discard: hidden - start, reason };
    },
  };
}

/** Of bytes that make no frame: they began as one, so data is lost. */
export const beginsFrame = (bytes: Buffer): boolean => bytes[0] === START;

export function decodeApdu(frame: Buffer): Apdu {
  if (frame.length < APCI_SIZE || frame[0] !== START || frame[1] !== frame.length - 2)
    throw new MalformedFrame(msg`it is not an IEC 104 frame`);
  const control = frame.readUInt8(2);
  const received = frame.readUInt16LE(4) >> 1;
  if (control % 2 === 0)
    return { format: 'I', sent: frame.readUInt16LE(2) >> 1, received, asdu: frame.subarray(APCI_SIZE) };
  const name = (Object.keys(FUNCTIONS) as ControlFunction[]).find((key) => FUNCTIONS[key] === control);
  if (frame.length > APCI_SIZE || (control !== 1 && !name))
    throw new MalformedFrame(msg`its control field is not valid`);
  return name ? { format: 'U', function: name } : { format: 'S', received };
}

export function encodeApdu(apdu: Apdu): Buffer {
  const frame = Buffer.alloc(APCI_SIZE + (apdu.format === 'I' ? apdu.asdu.length : 0));
  frame.set([START, frame.length - 2]);
  if (apdu.format === 'U') frame[2] = FUNCTIONS[apdu.function];
  else {
    frame.writeUInt16LE(apdu.format === 'I' ? apdu.sent << 1 : 1, 2);
    frame.writeUInt16LE(apdu.received << 1, 4);
  }
  if (apdu.format === 'I') apdu.asdu.copy(frame, APCI_SIZE);
  return frame;
}
