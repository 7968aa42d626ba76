// One field of a definition, checked and made ready to read and write.

import iconv from 'iconv-lite';
import { SettingError, type SettingPath } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';
import { hex, number } from '../../../base/schema.ts';
import { type ByteOrder, type DataType, sizeOf } from '../../../base/values/binary.ts';
import type { Value } from '../../../base/values/point.ts';
import { isScaled } from '../../../base/values/scaling.ts';
import { type Cell, cellOf, rawOf } from './cell.ts';
import { CHECKSUMS, type Checksum, crc } from './checksums.ts';
import { type Clock, clockOf } from './clock.ts';
import type { Definition, Field } from './definition.ts';
import { blaming, type FieldKind } from './field-rules.ts';
import { bitQuantity, fieldQuantity, type Quantity } from './quantity.ts';

export interface Part {
  readonly kind: FieldKind;
  readonly name: string;
  readonly path: SettingPath;
  readonly field: Field;
  /** Where a cursor notes its place in a frame. */
  readonly slot: number;
  /** Bytes on the wire; undefined when they differ from frame to frame. */
  readonly size: number | undefined;
  /** What gives its size, or a group's count, when that is not fixed. */
  readonly measure: Part | 'rest' | undefined;
  /** A marker's bytes, or a fixed value's. */
  readonly bytes: Buffer | undefined;
  readonly cell: Cell;
  readonly quantities: readonly Quantity[];
  readonly checksum?: Checksum;
  readonly clock?: Clock;
  /** A group's repetitions. A group of readings has one, used again and again. */
  readonly rounds?: readonly (readonly Part[])[];
  /** The most repetitions of a group. */
  readonly most?: number;
  readonly items?: Items;
  /** The markers that may come next, which end it when nothing else gives its size. */
  stops: readonly Buffer[];
}

export interface Item {
  /** Its tag or key, as it was typed. */
  readonly name: string;
  readonly tag: Value;
  readonly parts: readonly Part[];
  /** A frame without it is not this message. */
  readonly required: boolean;
  readonly flag: Field['flag'];
}

/** It has either `tlv` or `pairs`. */
export interface Items {
  readonly tlv: { tag: Part; length: Part | undefined; lengthFirst: boolean; adjust: number } | undefined;
  readonly pairs: { separators: readonly Buffer[]; assign: Buffer; encoding: string | undefined } | undefined;
  readonly list: readonly Item[];
}

export interface PartContext {
  readonly model: Definition;
  /** The gateway writes this part. */
  readonly outgoing: boolean;
  readonly slot: number;
  /** Gives a name its number inside a group. */
  rename(name: string): string;
  /** Gives a label its number inside a group. */
  relabel(label: string | undefined): string | undefined;
  /** The earlier field of this name. */
  earlier(name: string, path: SettingPath): Part;
}

const LONGEST_FIELD = 65535;
const UNSIGNED: readonly DataType[] = ['uint8', 'uint16', 'uint24', 'uint32'];
const ORDERS: Partial<Record<string, ByteOrder>> = { big: 'ABCD', little: 'DCBA' };

/** Reads a setting that is a number, `rest`, or the name of an earlier field. */
export function amountOf(typed: string, path: SettingPath, context: PartContext): number | Part | 'rest' {
  const amount = number.safeParse(typed).data;
  if (amount === undefined) return typed === 'rest' ? typed : context.earlier(typed, path);
  if (Number.isInteger(amount) && amount >= 1 && amount <= LONGEST_FIELD) return amount;
  throw new SettingError(path, msg`must be 1 to ${LONGEST_FIELD}, "rest", or the name of an earlier field`);
}

/** Text does not need a type where one is usual. */
function usualType(kind: FieldKind, field: Field): DataType {
  if (kind === 'time') return field.unit || field.epoch ? 'uint64' : 'string';
  if (kind === 'id' || kind === 'length' || kind === 'bits') return 'uint32';
  return kind === 'value' && !field.trueValue ? 'float64' : 'string';
}

function checksumOf(field: Field, path: SettingPath): Checksum {
  if (field.checksum !== 'crc' && field.checksum) {
    if (field.crc) throw new SettingError([...path, 'crc'], msg`goes only with \`checksum: crc\``);
    return CHECKSUMS[field.checksum]();
  }
  if (!field.crc) throw new SettingError([...path, 'crc'], msg`is needed, such as {width: 16, poly: 0x1021}`);
  for (const key of ['poly', 'init', 'xorOut'] as const) {
    if (field.crc[key] >= 2 ** field.crc.width)
      throw new SettingError([...path, 'crc', key], msg`is wider than \`width\``);
  }
  return crc(field.crc);
}

function markerBytes(field: Field, path: SettingPath, { model, outgoing }: PartContext): Buffer {
  if (field.hex && field.text) throw new SettingError([...path, 'text'], msg`a marker is either \`hex\` or \`text\``);
  const typed = (outgoing ? field.send : undefined) ?? field.hex ?? field.text ?? '';
  if (!field.hex) return iconv.encode(typed, model.encoding ?? 'utf8');
  const digits = hex.safeParse(typed).data;
  if (!digits) throw new SettingError([...path, 'send'], msg`must be whole bytes in hex, as the marker is`);
  return Buffer.from(digits, 'hex');
}

function cellFor(kind: FieldKind, field: Field, path: SettingPath, context: PartContext, checksum?: Checksum) {
  const { model } = context;
  const modelFormat = model.format ?? 'binary';
  const format = field.format ?? (checksum && modelFormat === 'text' ? 'hex' : modelFormat);
  const worded = field.type === 'bool' && field.trueValue && (format === 'text' ? 'string' : 'uint8');
  const type = checksum
    ? UNSIGNED[checksum.size - 1]
    : ((worded || field.type) ?? (format === 'text' ? usualType(kind, field) : undefined));
  if (!type) throw new SettingError([...path, 'type'], msg`is needed, such as uint16`);
  if (format === 'text' && type.startsWith('bcd')) throw new SettingError([...path, 'type'], msg`BCD cannot be text`);
  const lengthPath = [...path, 'length'];
  const amount = field.length === undefined ? undefined : amountOf(field.length, lengthPath, context);
  const length = typeof amount === 'number' ? amount : undefined;
  const open = type === 'string' || type === 'bytes';
  let size = length;
  if (format === 'binary') {
    if (open && amount === undefined) throw new SettingError(lengthPath, msg`is needed for ${type}`);
    if (!open && amount !== undefined && (type !== 'bcd' || length === undefined)) {
      throw new SettingError(lengthPath, type === 'bcd' ? msg`must be a number` : msg`does not apply to ${type}`);
    }
    if (type === 'bcd' && (length ?? 0) > 9 && kind !== 'device')
      throw new SettingError(lengthPath, msg`must be at most 9`);
    if (!open) size = sizeOf({ type, length });
  } else if (format === 'hex' && amount === undefined && !open && (checksum || !model.separator)) {
    size = sizeOf({ type }) * 2;
  }
  const typedOrder = field.order ?? model.order ?? 'big';
  const cell = cellOf({
    type,
    format,
    size,
    length: format === 'hex' && length ? Math.ceil(length / 2) : length,
    order: ORDERS[typedOrder] ?? (typedOrder as ByteOrder),
    encoding: field.encoding ?? model.encoding,
    decimals: isScaled(field) ? undefined : field.decimals,
  });
  return { cell, size, measure: typeof amount === 'number' ? undefined : amount };
}

function bitsOf({ bits = [] }: Field, cell: Cell, path: SettingPath, context: PartContext): Quantity[] {
  const { type } = cell.layout;
  if (!UNSIGNED.includes(type)) throw new SettingError([...path, 'type'], msg`must be one of ${UNSIGNED.join(', ')}`);
  const room = sizeOf({ type }) * 8;
  return bits.map((field, index) => {
    const here = [...path, 'bits', index];
    const end = field.bit + field.width;
    if (end > room) throw new SettingError([...here, 'bit'], msg`${type} has bits 0 to ${room - 1}`);
    const other = bits.slice(0, index).find(({ bit, width }) => bit < end && field.bit < bit + width);
    if (other && context.outgoing) throw new SettingError([...here, 'bit'], msg`overlaps ${other.name}`);
    return bitQuantity(context.rename(field.name), { ...field, label: context.relabel(field.label) }, here);
  });
}

const RAW_BYTES = cellOf({ type: 'bytes', order: 'ABCD', format: 'binary', size: undefined });

export function barePart(kind: FieldKind, field: Field, path: SettingPath, context: PartContext): Part {
  const name = field.name === undefined ? kind : context.rename(field.name);
  const unset = { size: undefined, measure: undefined, bytes: undefined };
  return { kind, name, path, field, slot: context.slot, cell: RAW_BYTES, quantities: [], stops: [], ...unset };
}

/** Any field but a group or an echo. */
export function partOf(kind: FieldKind, field: Field, path: SettingPath, context: PartContext): Part {
  const bare = barePart(kind, field, path, context);
  if (kind === 'marker') {
    const bytes = markerBytes(field, path, context);
    return { ...bare, bytes, size: bytes.length };
  }
  if (kind === 'skip') {
    if (field.skip === 'field') return bare;
    const amount = amountOf(field.skip ?? '', [...path, 'skip'], context);
    return typeof amount === 'number' ? { ...bare, size: amount } : { ...bare, measure: amount };
  }
  const checksum = kind === 'checksum' ? checksumOf(field, path) : undefined;
  const part = { ...bare, ...cellFor(kind, field, path, context, checksum), checksum };
  const { cell } = part;
  if ((kind === 'length' || checksum) && part.size === undefined) {
    throw new SettingError([...path, 'length'], msg`is needed: the number of digits`);
  }
  if (
    (kind === 'length' && !/int|bcd/.test(cell.layout.type)) ||
    (/^(id|device)$/.test(kind) && /bool|float/.test(cell.layout.type))
  ) {
    throw new SettingError([...path, 'type'], msg`${cell.layout.type} cannot hold the ${kind}`);
  }
  if (kind === 'time') return { ...part, clock: clockOf(cell, field, path) };
  if (kind === 'bits') return { ...part, quantities: bitsOf(field, cell, path, context) };
  if (kind === 'constant') {
    return { ...part, bytes: blaming([...path, 'value'], () => cell.write(rawOf(cell, field.value ?? ''))) };
  }
  if (kind !== 'value' && !field.point) return part;
  if (field.name === undefined)
    throw new SettingError([...path, 'name'], msg`is needed; use \`skip\` for unused bytes`);
  return {
    ...part,
    quantities: [fieldQuantity(part.name, { ...field, label: context.relabel(field.label) }, cell, path)],
  };
}
