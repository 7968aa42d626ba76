// One raw value on the wire: as binary, as text, or as the hex digits of its binary form.

import iconv from 'iconv-lite';
import { SwitchyardError } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';
import { hex, number } from '../../../base/schema.ts';
import { encodeValue, type Layout, rangeOf, readerOf, sizeOf } from '../../../base/values/binary.ts';
import { BadValue, fitValue, type Reading, type Value, type ValueKind } from '../../../base/values/point.ts';
import { kindOf } from '../../../base/values/scaling.ts';

export interface CellLayout extends Layout {
  readonly format: 'binary' | 'text' | 'hex';
  /** Bytes on the wire; undefined when they differ from frame to frame. */
  readonly size: number | undefined;
  /** Digits written after the point, in text. */
  readonly decimals?: number | undefined;
}

export interface Cell {
  readonly layout: CellLayout;
  /** Undefined for an empty cell of text. */
  read(bytes: Buffer, start: number, end: number): Reading;
  /** Throws `invalid` when it does not fit. */
  write(raw: Value): Buffer;
}

export function refuse(why: string): never {
  throw new SwitchyardError('invalid', why);
}

export function quote(text: string): string {
  return JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}…` : text);
}

export function cellOf(layout: CellLayout): Cell {
  if (layout.format === 'binary') return binaryCell(layout);
  return layout.format === 'hex' ? hexCell(layout) : textCell(layout);
}

function byteLength({ type, encoding }: Layout, raw: Value): number {
  return type === 'string' ? iconv.encode(String(raw), encoding ?? 'utf8').length : Math.ceil(String(raw).length / 2);
}

function binaryCell(layout: CellLayout): Cell {
  if (layout.size !== undefined) return { layout, read: readerOf(layout), write: (raw) => encodeValue(layout, raw) };
  return {
    layout,
    read: (bytes, start, end) => readerOf({ ...layout, length: end - start })(bytes, start),
    write: (raw) => encodeValue({ ...layout, length: byteLength(layout, raw) }, raw),
  };
}

function hexCell(layout: CellLayout): Cell {
  const { type, size } = layout;
  const numeric = type !== 'string' && type !== 'bytes';
  const length = size === undefined ? undefined : Math.ceil(size / 2);
  const binarySize = numeric ? sizeOf({ type, length }) : length;
  const binary = binaryCell({ ...layout, length, size: binarySize });
  const simple = /^uint(8|16|24|32)$/.test(type) && layout.order === 'ABCD';
  const plain = simple ? new RegExp(`^[\\da-f]{1,${sizeOf({ type }) * 2}}$`, 'i') : undefined;
  return {
    layout,
    read(bytes, start, end) {
      const typed = bytes.toString('latin1', start, end).trim();
      if (typed === '') return undefined;
      if (plain?.test(typed)) return Number.parseInt(typed, 16);
      const digits = numeric ? typed.replace(/^0+/, '').padStart((binarySize ?? 0) * 2, '0') : typed;
      const decoded = Buffer.from(digits, 'hex');
      const whole = decoded.length * 2 === digits.length && decoded.length === (binarySize ?? decoded.length);
      return whole ? binary.read(decoded, 0, decoded.length) : new BadValue(msg`${quote(typed)} is not ${type} in hex`);
    },
    write(raw) {
      const digits = binary.write(raw).toString('hex').toUpperCase();
      const fitted = size === undefined ? digits : digits.replace(/^0+/, '').padStart(size, '0');
      if (fitted.length > (size ?? Infinity)) refuse(msg`${raw} does not fit ${size} hex digits`);
      return Buffer.from(fitted, 'latin1');
    },
  };
}

/** Writes a length or checksum in place. Every reply needs them, so the usual forms avoid `cell.write`. */
export function stamperOf(cell: Cell): (value: number, frame: Buffer, at: number) => void {
  const { type, format, order, size = 0 } = cell.layout;
  const general = (value: number, frame: Buffer, at: number): void => frame.set(cell.write(value), at);
  const width = sizeOf({ type });
  const digits = format === 'hex' && size === width * 2;
  if (!type.startsWith('uint') || width > 4 || (format !== 'binary' && !digits)) return general;
  if (order !== 'ABCD' && order !== 'DCBA') return general;
  return (value, frame, at) => {
    if (value < 0 || value >= 256 ** width) return general(value, frame, at);
    for (let index = 0; index < width; index++) {
      const byte = (value >>> (8 * (order === 'DCBA' ? index : width - 1 - index))) & 255;
      if (digits) {
        frame[at + index * 2] = HEX_DIGITS.charCodeAt(byte >> 4);
        frame[at + index * 2 + 1] = HEX_DIGITS.charCodeAt(byte & 15);
      } else frame[at + index] = byte;
    }
  };
}

const HEX_DIGITS = '0123456789ABCDEF';
const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const WHOLE = /^[+-]?\d{1,40}$/;

function textParser(layout: Layout): (typed: string) => Reading {
  const { type } = layout;
  const bad = (typed: string): BadValue => new BadValue(msg`${quote(typed)} is not ${type}`);
  if (type === 'string') return (typed) => typed;
  if (type === 'bytes') return (typed) => hex.safeParse(typed).data ?? bad(typed);
  if (type === 'bool') {
    return (typed) => /^(1|true|on)$/i.test(typed) || (/^(0|false|off)$/i.test(typed) ? false : bad(typed));
  }
  const range = rangeOf(layout);
  if (!range) return (typed) => (DECIMAL.test(typed) && Number.isFinite(+typed) ? +typed + 0 : bad(typed));
  const convert = kindOf({ type }) === 'number' ? (typed: string) => +typed + 0 : BigInt;
  return (typed) => {
    const whole = WHOLE.test(typed) ? convert(typed) : undefined;
    return whole !== undefined && whole >= range[0] && whole <= range[1] ? whole : bad(typed);
  };
}

function spell(layout: CellLayout, raw: Value): string {
  const { type, size = 0, decimals } = layout;
  if (type === 'string') return String(raw);
  encodeValue({ ...layout, length: type === 'bytes' ? byteLength(layout, raw) : undefined }, raw);
  if (type === 'bytes') return String(raw).toUpperCase();
  let digits = String(typeof raw === 'boolean' ? Number(raw) : raw);
  if (typeof raw === 'number' && decimals !== undefined && !rangeOf(layout)) {
    digits = raw.toFixed(decimals);
    if (Number(digits) !== raw) refuse(msg`${raw} has more than ${decimals} decimals`);
  }
  if (digits.includes('e')) refuse(msg`${raw} cannot be written without an exponent`);
  return digits.startsWith('-') ? `-${digits.slice(1).padStart(size - 1, '0')}` : digits.padStart(size, '0');
}

function textCell(layout: CellLayout): Cell {
  const { size, encoding } = layout;
  const parse = textParser(layout);
  return {
    layout,
    read(bytes, start, end) {
      const typed = encoding ? iconv.decode(bytes.subarray(start, end), encoding) : bytes.toString('utf8', start, end);
      const trimmed = typed.trim();
      if (trimmed === '') return undefined;
      // Scales pad between the sign and the digits.
      return parse(layout.type !== 'string' && trimmed[1] === ' ' ? trimmed.replace(/^([+-]) +/, '$1') : trimmed);
    },
    write(raw) {
      const typed = spell(layout, raw);
      if (/\p{Cc}/u.test(typed)) refuse(msg`holds a control character`);
      const asText = { ...layout, type: 'string' } as const;
      const bytes = encodeValue({ ...asText, length: byteLength(asText, typed) }, typed);
      if (size === undefined) return bytes;
      if (bytes.length > size) refuse(msg`${quote(typed)} does not fit ${size} characters`);
      return Buffer.concat([bytes, Buffer.alloc(size - bytes.length, ' ')]);
    },
  };
}

/** A value as it was typed in the definition. */
export function parseTyped(kind: ValueKind, typed: string): Value {
  let given: unknown = typed;
  if (kind === 'boolean') given = /^(1|true)$/i.test(typed) || (/^(0|false)$/i.test(typed) ? false : typed);
  else if (kind === 'number') given = number.safeParse(typed).data ?? typed;
  else if (kind !== 'text' && /^0x[\da-f]+$/i.test(typed)) given = BigInt(typed);
  const value = fitValue(kind, given);
  return value instanceof BadValue ? refuse(value.reason) : value;
}

/** A raw value of the definition, such as a message type, exactly as `cell` would read it. */
export function rawOf(cell: Cell, typed: string): Value {
  const { type, length } = cell.layout;
  const given = type === 'bytes' ? (hex.safeParse(typed).data ?? typed) : parseTyped(kindOf({ type, length }), typed);
  const bytes = cell.write(given);
  const raw = cell.read(bytes, 0, bytes.length);
  return raw === undefined || raw instanceof BadValue ? refuse(msg`${quote(typed)} could not be read back`) : raw;
}
