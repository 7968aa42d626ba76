// The binary 1E frame of FX3 PLCs, little-endian. A reply does not say how long it is.
//
//   request | command | pc | timer (2) | number (4) | device (2) | count | 00 | data |
//   reply   | command + 0x80 | end code | data, or an error code after 0x5b |
import { asTerm, msg, term } from '../../../base/messages.ts';
import { counted, FieldReader, hexCode } from '../plc/fields.ts';
import type { Describe } from '../protocol.ts';
import type { McArea } from './devices.ts';

export const HEADER_1E = 12;
export const REPLY_1E = 0x80;
export const WITH_ERROR_CODE = 0x5b;
/** Of a bit device, an FX3 reads no more in one request. */
export const MOST_WORDS_1E = 32;
/** On the wire a device is its name, padded with a space. */
export const DEVICES_1E = ['D', 'R', 'TN', 'CN', 'X', 'Y', 'M', 'S', 'TS', 'CS'];

const MONITORING_TIMER = 16;

export interface Request1E {
  readonly writes: boolean;
  readonly unit: McArea['unit'];
  readonly device: string;
  readonly number: number;
  readonly count: number;
}

export const is1E = (first = 0xff): boolean => (first & ~REPLY_1E) <= 3;

export const dataSize1E = ({ unit, count }: Request1E): number => (unit === 'word' ? count * 2 : Math.ceil(count / 2));

export function encodeRequest1E({ writes, unit, device, number, count }: Request1E, pc: number): Buffer {
  const header = Buffer.alloc(HEADER_1E);
  header.set([(writes ? 2 : 0) + (unit === 'word' ? 1 : 0), pc, MONITORING_TIMER]);
  header.writeUInt32LE(number, 4);
  header.set([...Buffer.from(device.padEnd(2)).reverse(), count], 8);
  return header;
}

export function decodeRequest1E(frame: Buffer): Request1E {
  const command = frame.readUInt8(0);
  return {
    writes: command >= 2,
    unit: command % 2 === 1 ? 'word' : 'bit',
    device: Buffer.from(frame.subarray(8, 10)).reverse().toString('latin1').trim(),
    number: frame.readUInt32LE(4),
    count: frame.readUInt8(10) || 256,
  };
}

export function endCodeText1E(code: number): string {
  if (code === 0) return term`done`;
  if (code === 0x54) return msg`end code 0x54: the port is set to ASCII; set it to binary`;
  if (code >= 0x56 && code <= 0x58) return msg`end code ${hexCode(code, 2)}: the device or its range is wrong`;
  return msg`end code ${hexCode(code, 2)}`;
}

function actionOf(request: Buffer | undefined): string {
  if (!request || request.length < HEADER_1E) return term`reply`;
  const { writes, unit, device, number, count } = decodeRequest1E(request);
  const address = device + number.toString(/^[XY]$/.test(device) ? 8 : 10);
  return msg`${asTerm(writes ? term`write` : term`read`)} ${counted(count, unit)} at ${address}`;
}

export const describe1E: Describe = (frame, _direction, request) => {
  const reader = new FieldReader(frame, 'little');
  if (reader.number(term`subheader`, 1, (code) => hexCode(code, 2)) >= REPLY_1E) {
    const endCode = reader.number(msg`end code`, 1, endCodeText1E);
    reader.rest(endCode === 0 ? term`data` : msg`error information`);
    return reader.described(msg`${asTerm(actionOf(request))}: ${asTerm(endCodeText1E(endCode))}`);
  }
  reader.number(term`pc`, 1);
  reader.number(msg`monitoring timer`, 2, (quarters) => `${quarters / 4} s`);
  reader.bytes(term`address`, 6);
  reader.number(term`count`, 2);
  reader.rest(term`data`);
  return reader.described(actionOf(frame));
};
