// The vocabulary of Modbus. A "message" is a station number, a function code and its data:
// what is left of a frame without the TCP header or the RTU checksum.
import { msg, term } from '../../../base/messages.ts';

export type Table = 'coil' | 'di' | 'hr' | 'ir';

export const TABLES = {
  coil: { title: term`coils`, read: 1, bits: true, writable: true },
  di: { title: msg`discrete inputs`, read: 2, bits: true, writable: false },
  hr: { title: msg`holding registers`, read: 3, bits: false, writable: true },
  ir: { title: msg`input registers`, read: 4, bits: false, writable: false },
} as const;

export const FUNCTIONS: Readonly<Record<number, { readonly title: string; readonly table: Table }>> = {
  1: { title: msg`read coils`, table: 'coil' },
  2: { title: msg`read discrete inputs`, table: 'di' },
  3: { title: msg`read holding registers`, table: 'hr' },
  4: { title: msg`read input registers`, table: 'ir' },
  5: { title: msg`write coil`, table: 'coil' },
  6: { title: msg`write register`, table: 'hr' },
  15: { title: msg`write coils`, table: 'coil' },
  16: { title: msg`write registers`, table: 'hr' },
  22: { title: msg`mask write register`, table: 'hr' },
};

export const MAX_READ_REGISTERS = 125;
export const MAX_WRITE_REGISTERS = 123;
export const MAX_READ_BITS = 2000;
export const MAX_WRITE_BITS = 1968;
export const MAX_MESSAGE = 254;

/** Set in the function code of a reply that says no. */
export const EXCEPTION_FLAG = 0x80;

export function isRead(functionCode: number): boolean {
  return functionCode >= 1 && functionCode <= 4;
}

/** The data bytes in the reply to a read request. Enron's registers have four each. */
export function byteCountOf(request: Buffer, registerSize = 2): number {
  const count = request.readUInt16BE(4);
  return request.readUInt8(1) <= 2 ? Math.ceil(count / 8) : count * registerSize;
}

/** How much of a write request its reply repeats. */
export function echoLengthOf(functionCode: number): number {
  return functionCode === 22 ? 8 : 6;
}

export function bitAt(packed: Buffer, index: number): boolean {
  return ((packed.readUInt8(index >> 3) >> (index & 7)) & 1) === 1;
}

interface Exception {
  readonly meaning: string;
  readonly advice: string;
  /** Some address in the request may be the cause. */
  readonly byAddress?: boolean;
  /** A write that got this answer may still act. */
  readonly undecided?: boolean;
}

const EXCEPTIONS: Readonly<Record<number, Exception>> = {
  1: { meaning: msg`illegal function`, advice: msg`check hr against ir and coil against di, or try multipleWrites` },
  2: {
    meaning: msg`illegal data address`,
    advice: msg`check the address; the manual may count from 1`,
    byAddress: true,
  },
  3: { meaning: msg`illegal data value`, advice: msg`check the value, or lower maxRegisters`, byAddress: true },
  4: { meaning: msg`device failure`, advice: msg`check the device's own diagnostics`, byAddress: true },
  5: {
    meaning: term`acknowledge`,
    advice: msg`the device took the request and is still working on it`,
    undecided: true,
  },
  6: { meaning: msg`device busy`, advice: msg`try again later` },
  7: { meaning: msg`negative acknowledge`, advice: msg`the device cannot do this in its present state` },
  8: { meaning: msg`memory parity error`, advice: msg`the device may need service` },
  10: { meaning: msg`gateway path unavailable`, advice: msg`check the station number and the Modbus gateway's routes` },
  11: {
    meaning: msg`gateway target device failed to respond`,
    advice: msg`check the station number and the wiring behind the Modbus gateway`,
    undecided: true,
  },
};

export function exceptionOf(code: number): Exception {
  return (
    EXCEPTIONS[code] ?? { meaning: msg`the vendor's own code`, advice: msg`see the device's manual`, byAddress: true }
  );
}
