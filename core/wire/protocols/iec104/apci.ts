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

export function apduRule(): FrameRule {
  return resyncRule(lengthRule({ offset: 1, size: 1, adjust: 0, max: 255 }), Buffer.of(START));
}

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
