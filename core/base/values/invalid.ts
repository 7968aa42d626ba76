// A device's marks for "no value".
import { SwitchyardError } from '../errors.ts';
import { msg } from '../messages.ts';
import { flag, number } from '../schema.ts';
import { type DataType, encodeValue, rangeOf, readerOf } from './binary.ts';
import { BadValue, type Value } from './point.ts';
import { isScaled, kindOf, scalerOf } from './scaling.ts';

interface Shape {
  readonly type: DataType;
  readonly length?: number | undefined;
  readonly scale?: number | undefined;
  readonly offset?: number | undefined;
}

const HEX = /^0x[\da-f]+$/i;

/** Manuals give the marks of signed and floating-point registers as their bits, such as 0x8000. */
function rawsOf(typed: string, { type, length }: Shape): Value[] {
  const unfit = (): never => {
    throw new SwitchyardError('invalid', msg`${typed} is not a value of type ${type}`);
  };
  if (type === 'string') return [typed];
  if (type === 'bytes') return [typed.replace(/0x|\s/gi, '').toLowerCase()];
  if (type === 'bool') return [flag.safeParse({ 0: false, 1: true }[typed] ?? typed).data ?? unfit()];
  const range = rangeOf({ type, length });
  if (range) {
    const [min, max] = range;
    const given = HEX.test(typed) || /^-?\d+$/.test(typed) ? BigInt(typed) : unfit();
    // Digits that are not decimal make a BCD value bad in any case.
    if (type.startsWith('bcd') && HEX.test(typed))
      return /^0x\d+$/i.test(typed) ? rawsOf(typed.slice(2), { type, length }) : [];
    const raw = min < 0n && given > max && given <= max - min ? given - (max - min + 1n) : given;
    if (raw < min || raw > max) unfit();
    return [kindOf({ type, length }) === 'number' ? Number(raw) : raw];
  }
  const layout = { type, order: 'ABCD' } as const;
  const value = number.safeParse(typed).data ?? unfit();
  const bytes = encodeValue(layout, value);
  const bits = HEX.test(typed) && typed.length === 2 + 2 * bytes.length ? Buffer.from(typed.slice(2), 'hex') : bytes;
  const held = readerOf(layout)(bits, 0);
  return held instanceof BadValue ? [value] : [value, held];
}

export const markedInvalid = (mark: string): BadValue =>
  new BadValue(msg`the device sent ${mark}, its mark for no valid value`);

/** The raw value of a mark that is given as the bits of a signed number; undefined for any other mark. */
export function bitsMark(mark: string, shape: Shape): Value | undefined {
  return HEX.test(mark) && shape.type.startsWith('int') ? rawsOf(mark, shape)[0] : undefined;
}

/**
 * What each mark reads as once it is scaled, with the bad value that stands for it. Scaling gives different raw values
 * different results, so this is the same as comparing before it. Throws `invalid` for a mark that the type cannot hold.
 */
export function invalidValues(marks: readonly string[], shape: Shape): Map<Value, BadValue> {
  const scale = isScaled(shape) ? scalerOf(shape) : undefined;
  return new Map(
    marks.flatMap((mark) => {
      const bad = markedInvalid(mark);
      return rawsOf(mark, shape).map((raw): [Value, BadValue] => [scale ? scale(Number(raw)) : raw, bad]);
    }),
  );
}
