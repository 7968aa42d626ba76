import { SwitchyardError } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';
import type { DataType } from '../../../base/values/binary.ts';
import { BadValue, type Value } from '../../../base/values/point.ts';
import type { ImpliedSettings } from '../polled.ts';
import { decodeValue, type Format, parseFormat } from './formats.ts';
import { IDENTIFIER_SIZE } from './frames.ts';
import { type Item, standardOf } from './identifiers.ts';
import type { Dlt645Station, PointKeys } from './settings.ts';

export interface Dlt645Address {
  readonly identifier: string;
  /** Bytes of the reply's data that come before the value. */
  readonly offset: number;
  readonly format: Format;
  readonly bit?: number | undefined;
  /** How long the reply's data is, where the standard says so and the point keeps to its format. */
  readonly size?: number | undefined;
}

const ADDRESS = /^(?:0x)?([\da-f]{8}|[\da-f]{4})h?(?::(\d{1,3})|\+(\d{1,4}))?(?:\.(\d{1,2}))?$/i;
const EXAMPLES = { 2007: '02010100', 1997: 'B611' };

const invalid = (why: string): SwitchyardError => new SwitchyardError('invalid', why);
const sizeOf = (items: readonly Item[]): number => items.reduce((sum, { format }) => sum + format.size, 0);

function resolve(typed: string, own: PointKeys, { version }: Dlt645Station): [Dlt645Address, ImpliedSettings] {
  const [, digits = '', place, skip, bitText] = ADDRESS.exec(typed.replace(/[\s-]/g, '')) ?? [];
  if (digits.length !== 2 * IDENTIFIER_SIZE[version])
    throw invalid(msg`"${typed}" is not an identifier of DL/T 645-${version}; write one such as ${EXAMPLES[version]}`);
  const identifier = digits.toUpperCase();
  const standard = standardOf(identifier);
  const index = Number(place ?? 0);
  const item = skip === undefined ? standard?.items[index] : undefined;
  const pattern = own.format ?? item?.format.pattern;
  if (pattern === undefined)
    throw invalid(msg`the format of ${typed} is not built in: give the point a format, such as XXXXXX.XX`);
  const format = parseFormat(pattern, own.signed ?? (/^[XN.]+$/i.test(pattern) && item?.format.signed));
  const bit = bitText === undefined ? undefined : Number(bitText);
  if (bit !== undefined && (format.kind !== 'word' || bit >= 8 * format.size))
    throw invalid(msg`${typed} has no such bit: bits are those of a status word, of a format such as HHHH`);

  const usual = standard && item?.format.size === format.size ? standard : undefined;
  // The items of a block are alike, and those of a record are not.
  const before = item && !standard?.members ? sizeOf(standard?.items.slice(0, index) ?? []) : index * format.size;
  const size = usual && !usual.members ? sizeOf(usual.items) : undefined;
  const address = { identifier, offset: Number(skip ?? before), format, bit, size };
  if (bit !== undefined) return [address, { type: 'bool', label: standard?.bits?.[bit] }];
  const numeric = format.kind === 'number' || format.kind === 'word';
  const decimals = numeric ? Math.min(12, format.decimals) : undefined;
  return [address, { type: numeric ? 'float64' : 'string', label: item?.label, unit: item?.unit, decimals }];
}

export const impliedBy = (typed: string, own: PointKeys, station: Dlt645Station): ImpliedSettings =>
  resolve(typed, own, station)[1];

export function parseAddress(
  typed: string,
  point: { readonly type: DataType; readonly writable: boolean; readonly own?: unknown },
  station: Dlt645Station,
): Dlt645Address {
  const [address, { type }] = resolve(typed, point.own ?? {}, station);
  if (point.type !== type) throw invalid(msg`${typed} is read by its format, as ${type}: leave out the type`);
  const { identifier, offset, bit, size, format } = address;
  const isPart = offset > 0 || bit !== undefined || (size ?? format.size) !== format.size;
  if (point.writable && (isPart || standardOf(identifier)?.members))
    throw invalid(msg`${typed} is only a part of what its identifier holds, so it cannot be written`);
  return address;
}

/** The value in the data of its own identifier's reply. */
export function valueIn(data: Buffer, { offset, format, bit, size }: Dlt645Address): Value | BadValue {
  // Real meters add one byte. More means another format, which would be misread.
  if (data.length < offset + format.size || data.length > (size ?? Infinity) + 1) {
    const expected = size ?? offset + format.size;
    return new BadValue(msg`the meter sent ${data.length} bytes where the format needs ${expected}`);
  }
  const value = decodeValue(format, data.subarray(offset, offset + format.size));
  return bit === undefined || value instanceof BadValue ? value : ((Number(value) >>> bit) & 1) === 1;
}
