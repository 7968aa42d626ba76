// Device ids and message ids, between the wire and text.
import { msg } from '../../../base/messages.ts';
import { rangeOf } from '../../../base/values/binary.ts';
import { BadValue } from '../../../base/values/point.ts';
import { type Cell, cellOf, quote, rawOf, refuse } from './cell.ts';

/** Undefined when the bytes hold no id. */
export type IdReader = (bytes: Buffer, start: number, end: number) => string | undefined;

/** A high half below this keeps a 64-bit number exact in a double. */
const EXACT_HIGH_HALF = 2 ** 21;

/** Numbers are given in decimal, bytes in lower-case hex. */
export function idReader(cell: Cell): IdReader {
  const { type, order, format } = cell.layout;
  const read: IdReader = (bytes, start, end) => {
    const raw = cell.read(bytes, start, end);
    return raw === undefined || raw === '' || raw instanceof BadValue ? undefined : String(raw);
  };
  if (format !== 'binary' || !type.endsWith('int64') || (order !== 'ABCD' && order !== 'DCBA')) return read;
  const little = order === 'DCBA';
  return (bytes, start, end) => {
    const high = little ? bytes.readUInt32LE(start + 4) : bytes.readUInt32BE(start);
    if (high >= EXACT_HIGH_HALF) return read(bytes, start, end);
    return `${high * 2 ** 32 + (little ? bytes.readUInt32LE(start) : bytes.readUInt32BE(start + 4))}`;
  };
}

export interface DeviceIds {
  readonly read: IdReader;
  write(device: string): Buffer;
  /** The id as it would be read back from the wire. Throws when it does not fit. */
  normalise(typed: string): string;
}

/** BCD ids keep their leading zeros, as they are printed on the device. */
export function deviceIds(cell: Cell): DeviceIds {
  const { type, format, size = 0 } = cell.layout;
  const plain = idReader(cell);
  const digits = type.startsWith('bcd') && format === 'binary' ? size * 2 : 0;
  const read: IdReader = digits === 0 ? plain : (bytes, start, end) => plain(bytes, start, end)?.padStart(digits, '0');
  const bytesOf = (device: string): Buffer =>
    cell.write(digits > 0 && /^\d+$/.test(device) ? BigInt(device) : rawOf(cell, device));
  return {
    read,
    normalise(typed) {
      const bytes = bytesOf(typed);
      return read(bytes, 0, bytes.length) ?? typed;
    },
    write(device) {
      const bytes = bytesOf(device);
      const back = read(bytes, 0, bytes.length);
      // Its reply would come under another id, which may be another device's.
      return back === device ? bytes : refuse(msg`the id ${quote(device)} would be ${quote(back ?? '')} on the wire`);
    },
  };
}

/** The message id for a sequence number. It wraps round within the field, and never back to 0. */
export function messageIdWriter(cell: Cell): (sequence: number) => Buffer {
  const { type, format, size } = cell.layout;
  const range = rangeOf(cell.layout);
  const base = format === 'hex' && type.includes('int') ? 16 : 10;
  const digits = size === undefined || (format === 'binary' && type !== 'string') ? Infinity : size;
  let largest = Math.min(Number(range?.[1] ?? Infinity), base ** digits - 1, Number.MAX_SAFE_INTEGER);
  if (type === 'bytes' && size !== undefined)
    largest = Math.min(largest, 16 ** (format === 'binary' ? size * 2 : size) - 1);
  const decimal = type === 'string' ? cellOf({ ...cell.layout, type: 'uint64', format: 'text' }) : cell;
  return (sequence) => {
    const id = sequence <= largest ? sequence : 1 + ((sequence - 1) % largest);
    if (type !== 'bytes') return decimal.write(id);
    return cell.write(id.toString(16).padStart(size === undefined ? 16 : size * (format === 'binary' ? 2 : 1), '0'));
  };
}
