import { z } from 'zod';
import { msg } from '../../../base/messages.ts';
import { flag, integer } from '../../../base/schema.ts';
import { MAX_READ_BITS, MAX_READ_REGISTERS } from './pdu.ts';

const quirks = {
  maxRegisters: integer(1, MAX_READ_REGISTERS).default(MAX_READ_REGISTERS).describe(msg`most registers in one read`),
  maxBits: integer(1, MAX_READ_BITS).default(MAX_READ_BITS).describe(msg`most coils or inputs in one read`),
  maxGap: integer(0, MAX_READ_REGISTERS).default(10).describe(msg`most unused addresses that a read may span`),
  multipleWrites: flag.default(false).describe(msg`always write with functions 15 and 16`),
  maskWrite: flag.default(false).describe(msg`write a part of a register with function 22`),
  oneBased: flag.default(false).describe(msg`hr:1 is the first register`),
  enron: flag.default(false).describe(msg`a 32-bit value is in one four-byte register`),
  swapStringBytes: flag.default(false).describe(msg`the first character of a register is in its low byte`),
};

export const tcpStation = z.strictObject({
  station: integer(0, 255).default(1).describe(msg`unit id`),
  ...quirks,
  ignoreReplyStation: flag.default(false).describe(msg`the device answers under another unit id`),
});

/** Station 0 is the broadcast, which no device answers, so nothing sent to it could be confirmed. */
export const rtuStation = z.strictObject({
  station: integer(1, 255).default(1).describe(msg`station number`),
  ...quirks,
});

export type ModbusStation = z.output<typeof rtuStation> & { readonly ignoreReplyStation?: boolean };
