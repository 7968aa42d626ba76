import { messageOf, SettingError } from '../../../base/errors.ts';
import type { Json } from '../../../base/json.ts';
import { msg } from '../../../base/messages.ts';
import { rangeOf } from '../../../base/values/binary.ts';
import { BadValue, fitValue, type Value } from '../../../base/values/point.ts';
import { isScaled, kindOf, scalerOf } from '../../../base/values/scaling.ts';
import { truthReader } from '../../../base/values/truth.ts';
import { isScalar, shown } from './path.ts';
import type { PointSettings } from './settings.ts';

type Type = PointSettings['type'];
export type ValueReader = (sent: Json) => Value | BadValue;

const NULL = new BadValue(msg`the device sent null`);

/** Checks a value against its type. Nothing is wrapped, cut or rounded to a whole number. */
export function checkerOf(type: Type): ValueReader {
  const kind = kindOf({ type });
  const range = rangeOf({ type })?.map(Number);
  const [min = 0, max = 0] = range ?? [];
  return (sent) => {
    if (sent === null) return NULL;
    const value = fitValue(kind, kind === 'number' && typeof sent === 'bigint' ? Number(sent) : sent);
    if (typeof value === 'string' && /\p{Cs}/u.test(value)) return new BadValue(msg`the text holds half a character`);
    if (typeof value !== 'number') return value;
    if (type === 'float32' && !Number.isFinite(Math.fround(value)))
      return new BadValue(msg`${sent} does not fit float32`);
    if (!range) return value;
    if (!Number.isInteger(value)) return new BadValue(msg`${sent} is not a whole number`);
    return value >= min && value <= max ? value : new BadValue(msg`${sent} is outside ${type}'s ${min} to ${max}`);
  };
}

/** The number or flag that text stands for; the text itself where it stands for none, or would be rounded. */
export function unquote(type: Type, sent: Json): Json {
  if (typeof sent !== 'string' || type === 'string' || type.endsWith('int64')) return sent;
  if (type === 'bool' && /^(true|false|on|off)$/i.test(sent)) return /^(true|on)$/i.test(sent);
  return /^[+-]?(\d+(\.\d+)?|\.\d+)(e[+-]?\d+)?$/i.test(sent) ? Number(sent) : sent;
}

function wordReaderOf({ type, trueValue, falseValue }: PointSettings, index: number): ValueReader {
  const where = ['points', index, trueValue ? 'trueValue' : 'falseValue'];
  if (type !== 'bool') throw new SettingError(where, msg`applies only to the type bool`);
  if (!trueValue || !falseValue) throw new SettingError(where, msg`needs both trueValue and falseValue`);
  try {
    const read = truthReader(trueValue, falseValue);
    return (sent) => (sent === null ? NULL : read(isScalar(sent) ? String(sent) : shown(sent)));
  } catch (error) {
    throw new SettingError(where, messageOf(error));
  }
}

/** With `quoted`, it takes a number or flag that is sent as text. */
export function readerOf(point: PointSettings, index: number, quoted: boolean): ValueReader {
  if (point.trueValue || point.falseValue) return wordReaderOf(point, index);
  const check = checkerOf(point.type);
  const read: ValueReader = quoted ? (sent) => check(unquote(point.type, sent)) : check;
  if (!isScaled(point)) return read;
  const scale = scalerOf(point);
  return (sent) => {
    const raw = read(sent);
    return raw instanceof BadValue ? raw : fitValue('number', scale(Number(raw)));
  };
}
