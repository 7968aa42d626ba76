import { SwitchyardError } from '../errors.ts';
import { msg } from '../messages.ts';
import { type Layout, LONGEST_EXACT_BCD, rangeOf, sizeOf } from './binary.ts';
import { BadValue, fitValue, type Value, type ValueKind } from './point.ts';

/** value = raw × scale + offset */
interface Scaling {
  readonly scale?: number | undefined;
  readonly offset?: number | undefined;
}

type Shape = Pick<Layout, 'type' | 'length'> & Scaling;

export function isScaled({ scale = 1, offset = 0 }: Scaling): boolean {
  return scale !== 1 || offset !== 0;
}

export function kindOf(shape: Shape): ValueKind {
  const { type } = shape;
  if (type === 'bool') return 'boolean';
  if (type === 'string' || type === 'bytes') return 'text';
  if (isScaled(shape)) return 'number';
  if (type === 'bcd' && sizeOf(shape) > LONGEST_EXACT_BCD) return 'uint64';
  return type === 'int64' || type === 'uint64' ? type : 'number';
}

function decimalsIn(value: number): number {
  const [digits = '', exponent = '0'] = String(value).split('e');
  return Math.max(0, (digits.split('.')[1]?.length ?? 0) - Number(exponent));
}

/** The decimals that a whole-number type can show after scaling; undefined for the other types. */
export function decimalsOf(shape: Shape): number | undefined {
  if (!rangeOf(shape)) return undefined;
  return Math.min(12, Math.max(decimalsIn(shape.scale ?? 1), decimalsIn(shape.offset ?? 0)));
}

/** The values that a whole-number type can take after scaling; undefined for the other types. */
export function stepsOf(shape: Shape): { size: number; from: number } | undefined {
  return rangeOf(shape) && { size: Math.abs(shape.scale ?? 1), from: shape.offset ?? 0 };
}

/** Scales in decimal: -95 hundredths is -0.95, where multiplying by 0.01 gives -0.9500000000000001. */
export function scalerOf({ scale = 1, offset = 0 }: Scaling): (raw: number) => number {
  const divisor = Number(`1e${Math.max(decimalsIn(scale), decimalsIn(offset))}`);
  const factor = Math.round(scale * divisor);
  const addend = Math.round(offset * divisor);
  return (raw) => {
    const scaled = raw * factor + addend;
    return Number.isSafeInteger(scaled) ? scaled / divisor : Number((raw * scale + offset).toPrecision(15));
  };
}

/** The raw value that stands for `given`. Throws `invalid` rather than round it to another value. */
export function toRaw(shape: Shape, given: unknown): Value {
  const value = fitValue(kindOf(shape), given);
  if (value instanceof BadValue) throw new SwitchyardError('invalid', value.reason);
  if (typeof value !== 'number' || !isScaled(shape)) return value;
  const { scale = 1, offset = 0 } = shape;
  const raw = (value - offset) / scale;
  if (!rangeOf(shape)) return Number(raw.toPrecision(15));
  const whole = Math.round(raw) + 0;
  if (Math.abs(raw - whole) > 1e-6) throw new SwitchyardError('invalid', msg`${value} is not a step of ${scale}`);
  return shape.type === 'int64' || shape.type === 'uint64' ? BigInt(whole) : whole;
}
