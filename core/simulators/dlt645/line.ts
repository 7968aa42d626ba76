import { Dlt645Rule, decodeFrame, encodeFrame } from '../../wire/protocols/dlt645/frames.ts';
import { frameResponder } from '../plc/frame-responder.ts';
import type { Responder } from '../simulator.ts';
import type { Meter } from './meter.ts';

export const LINE_FAULTS = ['repeat', 'foreign', 'corrupt', 'cut', 'echo'] as const;

/** Read at each frame, so a test may change it while the simulator runs. */
export interface LineFaults {
  lineFault?: (typeof LINE_FAULTS)[number] | undefined;
  faultEvery?: number | undefined;
}

/** Replies that are sent at once. On the wire, a zero bit wins. */
function collision(replies: readonly Buffer[]): Buffer {
  const mixed = Buffer.from(replies[0] as Buffer);
  for (const [late, reply] of replies.entries())
    for (let at = late; at < mixed.length; at++) mixed[at] = mixed.readUInt8(at) & (reply[at - late] ?? 0xff);
  return mixed;
}

function spoiled(reply: Buffer, request: Buffer, fault: LineFaults['lineFault']): Buffer {
  if (fault === 'repeat') return Buffer.concat([reply, reply]);
  if (fault === 'echo') return Buffer.concat([request, reply]);
  if (fault === 'cut') return reply.subarray(0, -3);
  if (fault === 'corrupt') return Buffer.from(reply.map((byte, at) => (at === reply.length - 3 ? byte ^ 1 : byte)));
  if (fault !== 'foreign') return reply;
  const frame = decodeFrame(reply);
  const data = Buffer.from(frame.data.map((byte, at) => (at === frame.data.length - 1 ? byte ^ 1 : byte)));
  return Buffer.concat([encodeFrame({ ...frame, address: '888888888888', data }), reply]);
}

/** Meters on one RS-485 line. They keep their state from one connection to the next. */
export function meterLine(meters: readonly Meter[], faults: LineFaults = {}): Responder {
  let sent = 0;
  return frameResponder(new Dlt645Rule(), () => (request) => {
    const frame = decodeFrame(request);
    const replies = meters.flatMap((meter) => meter.answer(frame) ?? []);
    if (replies.length > 1) return collision(replies);
    const fault = replies[0] && ++sent % (faults.faultEvery ?? 1) === 0 ? faults.lineFault : undefined;
    return replies[0] && spoiled(replies[0], request, fault);
  });
}
