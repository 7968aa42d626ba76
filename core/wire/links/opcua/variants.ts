import { DataType, type DataValue, type StatusCode, Variant, VariantArrayType } from 'node-opcua-client';
import type { Sample, TypedValue } from './frames.ts';

/** One more than a point can hold, so that the point is bad rather than cut short. */
const LONGEST_TEXT = 4001;
const SEVERITIES = ['Good', 'Uncertain', 'Bad', 'Bad'];

/** Undefined for plain Good. The name always begins with the severity that the code's own bits give. */
export function statusName({ value, name }: StatusCode): string | undefined {
  if (value >>> 16 === 0) return undefined;
  const severity = SEVERITIES[value >>> 30] as string;
  const plain = name.replace(/[#|].*/, '');
  return plain.startsWith(severity) ? plain : `${severity}_0x${(value >>> 0).toString(16)}`;
}

/** The shortest decimal that is the same 32-bit float: 23.1 rather than 23.100000381469727. */
function shortestFloat(value: number): number {
  for (let digits = 7; digits < 10; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return value;
}

function scalarOf({ dataType, value }: Variant): Sample['value'] {
  switch (dataType) {
    case DataType.Int64:
    case DataType.UInt64: {
      // Both halves arrive unsigned.
      const bits = (BigInt(value[0] >>> 0) << 32n) | BigInt(value[1] >>> 0);
      return String(dataType === DataType.Int64 ? BigInt.asIntN(64, bits) : bits);
    }
    case DataType.Float:
    case DataType.Double:
      if (!Number.isFinite(value)) return String(value);
      return dataType === DataType.Float ? shortestFloat(value) : value;
    case DataType.String:
    case DataType.Guid:
      return (value ?? '').slice(0, LONGEST_TEXT);
    case DataType.LocalizedText:
      return (value?.text ?? '').slice(0, LONGEST_TEXT);
    case DataType.ByteString:
      return value?.toString('hex', 0, LONGEST_TEXT) ?? '';
    case DataType.DateTime:
      return Number.isFinite(value?.getTime()) ? value.toISOString() : undefined;
    default:
      return typeof value === 'boolean' || typeof value === 'number' ? value : undefined;
  }
}

/** A server without a time gives the year 1601. */
function microsOf(time: Date | null, picoseconds: number): number | undefined {
  const micros = (time?.getTime() ?? 0) * 1000 + Math.floor((picoseconds || 0) / 1e6);
  return time && micros > 0 && Number.isSafeInteger(micros) ? micros : undefined;
}

export function sampleOf(given: DataValue): Sample {
  const { value: variant } = given;
  const isScalar = variant.arrayType === VariantArrayType.Scalar;
  return {
    status: statusName(given.statusCode),
    type: `${DataType[variant.dataType]}${isScalar ? '' : '[]'}`,
    value: isScalar ? scalarOf(variant) : undefined,
    at:
      microsOf(given.sourceTimestamp, given.sourcePicoseconds) ??
      microsOf(given.serverTimestamp, given.serverPicoseconds),
  };
}

export function variantOf({ type, value }: TypedValue): Variant {
  const of = (held: unknown): Variant =>
    new Variant({ dataType: DataType[type], arrayType: VariantArrayType.Scalar, value: held });
  if (type === 'ByteString') return of(Buffer.from(String(value), 'hex'));
  if (type !== 'Int64' && type !== 'UInt64') return of(value);
  const bits = BigInt.asUintN(64, BigInt(value));
  return of([Number(bits >> 32n), Number(bits & 0xffff_ffffn)]);
}
