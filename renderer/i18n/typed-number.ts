import { locale } from './translate.ts';

export const usesDecimalComma = (): boolean => (0.5).toLocaleString(locale()).includes(',');

/** `1,5` as `1.5`, where this PC writes numbers so. Any other text stays as it is. */
export function withDecimalPoint(typed: string): string {
  return usesDecimalComma() && /^[+-]?\d*,\d*$/.test(typed) ? typed.replace(',', '.') : typed;
}
