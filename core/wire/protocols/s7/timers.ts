// S5 timers and counters. Each is a word in an area of its own, which nodes7 cannot read.
import { msg } from '../../../base/messages.ts';
import { BadValue } from '../../../base/values/point.ts';
import { AT, type ByteRange, COTP, FUNCTION, ITEM_SIZE, KIND, S7_MARK } from './pdu.ts';

/** Both the area's code and the transport size. */
const CODES = { C: 0x1c, T: 0x1d };

export const isTimerOrCounter = (block: string): block is 'T' | 'C' => block === 'T' || block === 'C';

export function timerRequest({ area, start, count }: ByteRange, reference: number): Buffer {
  const code = CODES[area as 'T' | 'C'];
  const request = Buffer.alloc(AT.job + 2 + ITEM_SIZE);
  request.set([3, 0, 0, request.length, 2, COTP.data, 0x80, S7_MARK, KIND.job]);
  request.writeUInt16BE(reference, AT.reference);
  request.writeUInt16BE(2 + ITEM_SIZE, AT.reference + 2);
  request.set([FUNCTION.read, 1, 0x12, ITEM_SIZE - 2, 0x10, code, count >> 9, count >> 1, 0, 0, code], AT.job);
  request.writeUIntBE(start / 2, request.length - 3, 3);
  return request;
}

/** Three BCD digits. A timer has its time base above them, and is given in milliseconds. */
export function readTimerOrCounter(area: 'T' | 'C', word: number): number | BadValue {
  const digits = (word & 0xfff).toString(16);
  if (/[a-f]/.test(digits)) return new BadValue(msg`0x${digits} is not the BCD of a timer or counter`);
  return Number(digits) * (area === 'T' ? 10 ** (1 + ((word >> 12) & 3)) : 1);
}
