import { msg, term } from '../../../base/messages.ts';
import { type DataType, type Reader, readerOf, sizeOf } from '../../../base/values/binary.ts';
import { hexCode } from '../plc/fields.ts';
import { ByteReader } from './bytes.ts';

export interface AtomicType {
  readonly name: string;
  readonly code: number;
  /** The type of a point that holds it. */
  readonly type: DataType;
  readonly size: number;
  readonly read: Reader;
}

function atomic(name: string, code: number, type: DataType): AtomicType {
  return { name, code, type, size: sizeOf({ type }), read: readerOf({ type, order: 'DCBA' }) };
}

export const ATOMIC = {
  BOOL: atomic('BOOL', 0xc1, 'bool'),
  SINT: atomic('SINT', 0xc2, 'int8'),
  INT: atomic('INT', 0xc3, 'int16'),
  DINT: atomic('DINT', 0xc4, 'int32'),
  LINT: atomic('LINT', 0xc5, 'int64'),
  USINT: atomic('USINT', 0xc6, 'uint8'),
  UINT: atomic('UINT', 0xc7, 'uint16'),
  UDINT: atomic('UDINT', 0xc8, 'uint32'),
  ULINT: atomic('ULINT', 0xc9, 'uint64'),
  REAL: atomic('REAL', 0xca, 'float32'),
  LREAL: atomic('LREAL', 0xcb, 'float64'),
  BYTE: atomic('BYTE', 0xd1, 'uint8'),
  WORD: atomic('WORD', 0xd2, 'uint16'),
  /** On Logix, 32 elements of a BOOL array. */
  DWORD: atomic('DWORD', 0xd3, 'uint32'),
  LWORD: atomic('LWORD', 0xd4, 'uint64'),
  /** Logix times since 1970, in microseconds and in nanoseconds. */
  DT: atomic('DT', 0xc0, 'int64'),
  LDT: atomic('LDT', 0xcc, 'int64'),
  /** Logix durations: two in microseconds, and LTIME in nanoseconds. */
  TIME32: atomic('TIME32', 0xd6, 'int32'),
  TIME: atomic('TIME', 0xd7, 'int64'),
  LTIME: atomic('LTIME', 0xdf, 'int64'),
} as const;

const BY_CODE = new Map(Object.values(ATOMIC).map((type) => [type.code, type]));

export function atomicOf(code: number): AtomicType | undefined {
  return BY_CODE.get(code);
}

export const STRUCTURE = 0xa0;
/** The Logix STRING: a DINT length, 82 characters and two bytes of padding. */
export const STRING = { handle: 0x0fce, capacity: 82, size: 88 } as const;
/** Strings that are only a length and their characters, by the size of that length. A Micro800 has the first. */
export const COUNTED_STRINGS: Readonly<Record<number, number>> = { 218: 1, 208: 2 };

/** What a read gives. */
export interface TagData {
  readonly code: number;
  /** Stands for a structure's layout. */
  readonly handle?: number | undefined;
  /** The type as a write must repeat it. */
  readonly typeBytes: Buffer;
  readonly bytes: Buffer;
}

export function decodeTagData(data: Buffer): TagData {
  const reader = new ByteReader(data, term`tag's value`);
  const code = reader.uint8();
  // For a BOOL, this is its bit in some hidden integer.
  const second = reader.uint8();
  if (code !== STRUCTURE) return { code, typeBytes: Buffer.from([code, 0]), bytes: reader.take() };
  reader.expect(second === 2, msg`has no structure handle`);
  return { code, handle: reader.uint16(), typeBytes: data.subarray(0, 4), bytes: reader.take() };
}

export function typeName({ code, handle }: Pick<TagData, 'code' | 'handle'>): string {
  if (handle === STRING.handle || code in COUNTED_STRINGS) return 'STRING';
  return atomicOf(code)?.name ?? (code === STRUCTURE ? 'structure' : msg`type ${hexCode(code, 2)}`);
}
