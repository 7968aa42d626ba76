// Numbers as they are written in any country. A separator that could be either mark is never guessed.

import { SettingError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import { quoted } from './table.ts';

type Mark = '.' | ',';

export interface NumberStyle {
  /** The decimal mark that the user chose. */
  readonly decimal?: Mark | undefined;
  /** The only decimal mark that the file's other numbers show, or `both`. */
  readonly seen?: Mark | 'both' | undefined;
  readonly delimiter?: string | undefined;
}

const EITHER = /^[+-]?[1-9]\d{0,2}([.,])\d{3}$/;
const PLAIN = /^[+-]?(?:\d+(?:([.,])\d*)?|([.,])\d+)(?:e[+-]?\d+)?$/i;
const GROUPED = /^[+-]?[1-9]\d{0,2}([., '’])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?$/;

/** A spreadsheet's formats write a negative number as `−5`, `(5)` or `5-`. */
const plain = (text: string): string => text.replace(/^[−–](.*)|^\((.+)\)$|^(.+)-$/, '-$1$2$3');

export function decimalMarkOf(texts: readonly string[]): NumberStyle['seen'] {
  const marks = new Set(
    texts.map(plain).flatMap((text) => {
      const simple = EITHER.test(text) ? null : PLAIN.exec(text);
      return (simple?.[1] ?? simple?.[2] ?? GROUPED.exec(text)?.[2] ?? []) as Mark | [];
    }),
  );
  return marks.size > 1 ? 'both' : [...marks][0];
}

function isDecimalMark(mark: string, text: string, { decimal, seen, delimiter }: NumberStyle): boolean {
  if (decimal) return mark === decimal;
  if (seen === mark) return true;
  // Semicolons come from countries that group thousands with a dot. Elsewhere only a padded 1.000 is suspect.
  const usualDot = delimiter === ',' || (delimiter !== ';' && !text.endsWith('0'));
  if (mark === '.' && !seen && usualDot) return true;
  const [small, large] = [Number(text.replace(mark, '.')), text.replace(mark, '')];
  throw new SettingError(
    ['decimal'],
    msg`${quoted(text)} could be ${small} or ${large}; write it without a thousands separator, or choose the decimal mark`,
  );
}

export function parseNumber(typed: string, style: NumberStyle): number {
  const text = plain(typed);
  const [, either] = EITHER.exec(text) ?? [];
  const [, grouping] = GROUPED.exec(text) ?? [];
  let value = Number.NaN;
  if (either) value = Number(text.replace(either, isDecimalMark(either, text, style) ? '.' : ''));
  else if (grouping) value = Number(text.replaceAll(grouping, '').replace(',', '.'));
  else if (PLAIN.test(text) || /^0x[\da-f]+$/i.test(text)) value = Number(text.replace(',', '.'));
  if (Number.isFinite(value)) return value;
  throw new SettingError([], msg`${quoted(typed)} is not a number; write one such as 0.1, with no unit`);
}
