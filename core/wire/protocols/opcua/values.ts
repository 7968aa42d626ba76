// Between the standard's built-in types and a point's. Nothing is rounded to a whole number, and nothing wraps.
import { SwitchyardError } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';
import { type DataType, rangeOf } from '../../../base/values/binary.ts';
import { BadValue, StaleValue, type Value } from '../../../base/values/point.ts';
import type { Sample, TypedValue, WritableType } from '../../links/opcua/frames.ts';
import { explainStatus } from '../../links/opcua/status.ts';

export const BUILT_IN = {
  bool: 'Boolean',
  int8: 'SByte',
  uint8: 'Byte',
  int16: 'Int16',
  uint16: 'UInt16',
  int32: 'Int32',
  uint32: 'UInt32',
  int64: 'Int64',
  uint64: 'UInt64',
  float32: 'Float',
  float64: 'Double',
  string: 'String',
  bytes: 'ByteString',
} as const satisfies Partial<Record<DataType, WritableType>>;
export type PointType = keyof typeof BUILT_IN;

const POINT_TYPES = new Map<string | undefined, PointType>(
  Object.entries(BUILT_IN).map(([type, builtIn]) => [builtIn, type as PointType]),
);
const READ_AS_TEXT = ['LocalizedText', 'DateTime', 'Guid'];

/** The type of a point that is written as `builtIn`. */
export const writtenAs = (builtIn: string | undefined): PointType | undefined => POINT_TYPES.get(builtIn);

/** The type of a point that can show `builtIn`. */
export const pointTypeOf = (builtIn: string | undefined): PointType | undefined =>
  READ_AS_TEXT.includes(builtIn as string) ? 'string' : writtenAs(builtIn);

const isText = (type: DataType): boolean => type === 'string' || type === 'bytes';
const isWide = (type: DataType): boolean => type === 'int64' || type === 'uint64';

/** Undefined when `type` cannot hold the value. */
function convert(value: Value, type: DataType): Value | undefined {
  if (isText(type) || typeof value === 'string') return isText(type) && typeof value === 'string' ? value : undefined;
  const number = Number(value);
  if (type === 'bool') return number === 0 || number === 1 ? number === 1 : undefined;
  const range = rangeOf({ type });
  if (!range) {
    if (typeof value === 'bigint' && !Number.isSafeInteger(number)) return undefined;
    return Number.isFinite(type === 'float32' ? Math.fround(number) : number) ? number : undefined;
  }
  if (typeof value === 'number' && !Number.isSafeInteger(value)) return undefined;
  const whole = BigInt(value);
  if (whole < range[0] || whole > range[1]) return undefined;
  return isWide(type) ? whole : number;
}

export function rawOf({ status, type: builtIn, value }: Sample, type: DataType): Value | BadValue | StaleValue {
  if (status?.startsWith('Bad')) return new BadValue(explainStatus(status));
  if (builtIn === undefined || builtIn === 'Null') return new BadValue(msg`the node has no value`);
  const own = pointTypeOf(builtIn);
  if (!own || value === undefined) return new BadValue(msg`a point cannot hold the node's type, ${builtIn}`);
  if (typeof value === 'string' && own.startsWith('float')) return new BadValue(msg`${value} is not a finite number`);
  const raw = convert(isWide(own) ? BigInt(value) : value, type);
  if (raw === undefined)
    return new BadValue(msg`the node's value does not fit ${type}; give the point the type ${own}`);
  return status?.startsWith('Uncertain') ? new StaleValue(raw) : raw;
}

export function typedValue(given: Value, type: PointType): TypedValue {
  const value = convert(given, type);
  if (value === undefined || (type === 'bytes' && !/^([\da-f]{2})*$/i.test(String(value))))
    throw new SwitchyardError('invalid', msg`${given} does not fit ${type}`);
  return { type: BUILT_IN[type], value: typeof value === 'bigint' ? String(value) : value };
}
