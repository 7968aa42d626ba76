// The vocabulary of Modbus. A "message" is a station number, a function code and its data:
// what is left of a frame without the TCP header or the RTU checksum.

export type Table = 'coil' | 'di' | 'hr' | 'ir';

export const TABLES = {
  coil: { title: 'coils', read: 1, bits: true, writable: true },
  di: { title: 'discrete inputs', read: 2, bits: true, writable: false },
  hr: { title: 'holding registers', read: 3, bits: false, writable: true },
  ir: { title: 'input registers', read: 4, bits: false, writable: false },
} as const;

export const FUNCTIONS: Readonly<Record<number, { readonly title: string; readonly table: Table }>> = {
  1: { title: 'read coils', table: 'coil' },
  2: { title: 'read discrete inputs', table: 'di' },
  3: { title: 'read holding registers', table: 'hr' },
  4: { title: 'read input registers', table: 'ir' },
  5: { title: 'write coil', table: 'coil' },
  6: { title: 'write register', table: 'hr' },
  15: { title: 'write coils', table: 'coil' },
  16: { title: 'write registers', table: 'hr' },
  22: { title: 'mask write register', table: 'hr' },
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

/** The data bytes in the reply to a read request. */
export function byteCountOf(request: Buffer): number {
  const count = request.readUInt16BE(4);
  return request.readUInt8(1) <= 2 ? Math.ceil(count / 8) : count * 2;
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
  1: { meaning: 'illegal function', advice: 'check hr against ir and coil against di, or try multipleWrites' },
  2: { meaning: 'illegal data address', advice: 'check the address; the manual may count from 1', byAddress: true },
  3: { meaning: 'illegal data value', advice: 'check the value, or lower maxRegisters', byAddress: true },
  4: { meaning: 'device failure', advice: "check the device's own diagnostics", byAddress: true },
  5: { meaning: 'acknowledge', advice: 'the device took the request and is still working on it', undecided: true },
  6: { meaning: 'device busy', advice: 'try again later' },
  7: { meaning: 'negative acknowledge', advice: 'the device cannot do this in its present state' },
  8: { meaning: 'memory parity error', advice: 'the device may need service' },
  10: { meaning: 'gateway path unavailable', advice: "check the station number and the Modbus gateway's routes" },
  11: {
    meaning: 'gateway target device failed to respond',
    advice: 'check the station number and the wiring behind the Modbus gateway',
    undecided: true,
  },
};

export function exceptionOf(code: number): Exception {
  return EXCEPTIONS[code] ?? { meaning: "the vendor's own code", advice: "see the device's manual", byAddress: true };
}
