// What a field or a run of bits stands for: a point when it is read, an argument when it is written.
import { SettingError, type SettingPath } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';
import { number } from '../../../base/schema.ts';
import { type Layout, rangeOf } from '../../../base/values/binary.ts';
import { bitsMark, markedInvalid } from '../../../base/values/invalid.ts';
import { BadValue, type Reading, type Value, type ValueKind } from '../../../base/values/point.ts';
import { decimalsOf, isScaled, kindOf, scalerOf, stepsOf, toRaw } from '../../../base/values/scaling.ts';
import { truthReader } from '../../../base/values/truth.ts';
import { type Cell, parseTyped, rawOf, refuse } from './cell.ts';
import type { BitField, Field, Meaning } from './definition.ts';
import { blaming } from './field-rules.ts';

export interface Quantity {
  readonly name: string;
  readonly path: SettingPath;
  readonly kind: ValueKind;
  /** As defined, with the decimals and limits that follow from the type filled in. */
  readonly meaning: Meaning;
  readonly default: Value | undefined;
  readonly steps?: ReturnType<typeof stepsOf>;
  /** From the raw value of its field; undefined when the raw value is the value. */
  readonly convert: ((raw: Reading) => Reading) | undefined;
  /** Its share of the raw value of its field. Throws `invalid` when it does not fit. */
  toRaw(given: unknown): Value;
  /** Its place among the model's points, once it is one. */
  index?: number;
}

type Shape = Pick<Layout, 'type' | 'length'>;

/** Labels are looked up by value, so `0x10` and `01` become `16` and `1`. */
export function labelsOf(labels: Meaning['labels'], kind: ValueKind): Meaning['labels'] {
  if (!labels || kind === 'text') return labels;
  const plain = (key: string): string => (/^-?[1-9]\d*$/.test(key) ? key : String(number.safeParse(key).data ?? key));
  return Object.fromEntries(Object.entries(labels).map(([key, label]) => [plain(key), label]));
}

function quantityOf(name: string, given: Meaning, layout: Shape, path: SettingPath, range = rangeOf(layout)): Quantity {
  const shape = { type: layout.type, length: layout.length, scale: given.scale, offset: given.offset };
  const kind = kindOf(shape);
  const scaled = isScaled(shape);
  if (scaled && kind !== 'number') {
    throw new SettingError([...path, given.scale ? 'scale' : 'offset'], msg`does not apply to ${layout.type}`);
  }
  const scale = scalerOf(shape);
  const ends = kind === 'number' ? range?.map((end) => scale(Number(end))).sort((a, b) => a - b) : undefined;
  const { min = ends?.[0], max = ends?.[1] } = given;
  if (min !== undefined && max !== undefined && min > max)
    throw new SettingError([...path, 'min'], msg`is above ${max}`);
  const raw = (value: unknown): Value => {
    const result = toRaw(shape, value);
    if (min !== undefined && Number(value) < min) refuse(msg`${value} is below ${min}`);
    if (max !== undefined && Number(value) > max) refuse(msg`${value} is above ${max}`);
    return result;
  };
  const initial = blaming([...path, 'default'], () => {
    const value = given.default === undefined ? undefined : parseTyped(kind, given.default);
    if (value !== undefined) raw(value);
    return value;
  });
  const scaleRaw = (value: Reading): Reading =>
    typeof value === 'number' ? scale(value) : typeof value === 'bigint' ? scale(Number(value)) : value;
  return {
    name,
    path,
    kind,
    meaning: {
      ...given,
      min,
      max,
      decimals: given.decimals ?? decimalsOf(shape),
      labels: labelsOf(given.labels, kind),
    },
    default: initial,
    steps: stepsOf(shape),
    convert: scaled ? scaleRaw : undefined,
    toRaw: raw,
  };
}

/** True or false, in the device's own words or numbers. */
function truthQuantity(name: string, field: Field, cell: Cell, path: SettingPath): Quantity {
  const rawsOf = (key: 'trueValue' | 'falseValue'): Value[] =>
    blaming(
      [...path, key],
      () =>
        field[key]?.map((typed) => rawOf(cell, typed)) ?? refuse(msg`is needed: give both trueValue and falseValue`),
    );
  const [yes, no] = [rawsOf('trueValue'), rawsOf('falseValue')];
  const read = blaming([...path, 'falseValue'], () => truthReader(yes, no));
  const quantity = quantityOf(name, field, { type: 'bool' }, path);
  return {
    ...quantity,
    convert: (raw) => (raw === undefined || raw instanceof BadValue ? raw : read(raw)),
    toRaw: (given) => (quantity.toRaw(given) ? yes[0] : no[0]) as Value,
  };
}

export function fieldQuantity(name: string, field: Field, cell: Cell, path: SettingPath): Quantity {
  const worded = field.trueValue ?? field.falseValue;
  const quantity = worded ? truthQuantity(name, field, cell, path) : quantityOf(name, field, cell.layout, path);
  return withMarks(quantity, field.invalid, (mark) => bitsMark(mark, cell.layout) ?? rawOf(cell, mark));
}

/** One point may be scaled differently in each report, so its marks are compared here and not in the ingest. */
function withMarks(
  quantity: Quantity,
  marks: readonly string[] | undefined,
  rawOfMark: (mark: string) => Value,
): Quantity {
  if (marks === undefined) return quantity;
  const bad = new Map<Reading, BadValue>(
    marks.map((mark) => [blaming([...quantity.path, 'invalid'], () => rawOfMark(mark)), markedInvalid(mark)]),
  );
  const { convert = (raw) => raw } = quantity;
  return { ...quantity, convert: (raw) => bad.get(raw) ?? convert(raw) };
}

/** Bit 0 is the least significant. */
export function bitQuantity(name: string, field: BitField, path: SettingPath): Quantity {
  const { bit, width, signed } = field;
  const single = width === 1 && !isScaled(field) && !signed;
  const [least, most] = signed ? [-(2 ** (width - 1)), 2 ** (width - 1) - 1] : [0, 2 ** width - 1];
  const type = single ? 'bool' : 'int32';
  const quantity = withMarks(
    quantityOf(name, field, { type }, path, [BigInt(least), BigInt(most)]),
    field.invalid,
    (mark) => {
      const raw = number.safeParse(mark).data ?? NaN;
      if (single || !Number.isInteger(raw) || raw < least || raw >= 2 ** width)
        refuse(msg`${mark} cannot mark ${width} bits as invalid`);
      return raw > most ? raw - 2 ** width : raw;
    },
  );
  const { convert = (raw) => raw } = quantity;
  return {
    ...quantity,
    convert(word) {
      if (typeof word !== 'number') return word;
      const top = word << (32 - bit - width);
      return single ? top < 0 : convert(signed ? top >> (32 - width) : top >>> (32 - width));
    },
    toRaw(given) {
      const raw = Number(quantity.toRaw(given));
      if (!Number.isInteger(raw) || raw < least || raw > most) refuse(msg`${given} does not fit ${width} bits`);
      return (raw < 0 ? raw + 2 ** width : raw) * 2 ** bit;
    },
  };
}
