// Undoes what a spreadsheet does to an address that it takes for a number.

import { SettingError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import { quoted } from './table.ts';

export interface TypedAddress {
  readonly text: string;
  /** The workbook holds it as a number, which has no trailing zeros. */
  readonly numeric: boolean;
  /** The point is a bool, so `40001.0` may mean bit 0. */
  readonly bit: boolean;
}

const PADDED = /^(\d+)[.,]0+$/;

/** Whether this literal text could be mistaken for a number that a spreadsheet has formatted. */
export function looksFormatted(text: string, bit: boolean): boolean {
  const address = { text, bit, numeric: false };
  try {
    return addressReader([address])(address) !== text;
  } catch {
    return true;
  }
}

/** Some addresses can be understood only beside the others in their column. */
export function addressReader(column: readonly TypedAddress[]): (address: TypedAddress) => string {
  const padded = column.some(({ text, bit }) => !bit && PADDED.test(text));
  const wordsWithBits = new Set(column.flatMap(({ text, bit }) => (bit && /^(\d+)\.\d+$/.exec(text)?.[1]) || []));

  return ({ text, numeric, bit }) => {
    const either = (one: string, other: string): never => {
      throw new SettingError(
        [],
        msg`${quoted(text)} was saved as a number and could be ${one} or ${other}; type it with an apostrophe in front, as '${other}`,
      );
    };
    if (/^\d[.,]\d+e\+\d+$/i.test(text)) {
      throw new SettingError(
        [],
        msg`${quoted(text)} was rounded by a spreadsheet; format the column as text and type it again`,
      );
    }
    const [, thousands, units] = /^([1-9]\d{1,2})[., '’](\d{3})(?:[.,]0+)?$/.exec(text) ?? [];
    if (thousands && !numeric) return `${thousands}${units}`;
    const [, whole] = PADDED.exec(text) ?? [];
    const coilOrInput = /^[01]\d{4,5}$/.test(whole ?? '');
    if (whole && (!bit || coilOrInput)) return whole;
    if (whole && padded) either(whole, `${whole}.0`);
    if (bit && numeric && text.endsWith('.1')) either(text, `${text}0`);
    if (bit && numeric && wordsWithBits.has(text)) either(text, `${text}.0`);
    return bit ? text.replace(/^(\d+),(\d\d?)$/, '$1.$2') : text;
  };
}
