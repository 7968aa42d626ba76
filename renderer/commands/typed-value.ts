import type { JsonValue, PointView } from '../gateway/index.ts';
import { locale, t } from '../i18n/index.ts';

export type Settable = Pick<PointView, 'name' | 'kind' | 'unit' | 'labels' | 'min' | 'max'>;

export function rangeOf({ min, max }: Settable): string | undefined {
  if (min !== undefined && max !== undefined) return t('From {{min}} to {{max}}.', { min, max });
  if (min !== undefined) return t('At least {{min}}.', { min });
  return max === undefined ? undefined : t('At most {{max}}.', { max });
}

/** Strict, because a guess would be written to the plant: "1,500" is neither 1.5 nor 1500 where it could be both. */
export function readTyped(
  target: Settable,
  typed: string,
): { value: JsonValue; error?: never } | { value?: never; error: string } {
  const { kind, min = -Infinity, max = Infinity } = target;
  if (kind === 'text') return { value: typed };
  const text = typed.trim();
  if (kind === 'boolean')
    return text === 'true' || text === 'false' ? { value: text === 'true' } : { error: t('Choose a value.') };

  const decimalComma = (0.5).toLocaleString(locale()).includes(',');
  const looksGrouped = decimalComma && /^[+-]?[1-9]\d{0,2}\.\d{3}$/.test(text);
  const plain = (decimalComma ? text.replace(',', '.') : text).replace(/^\+(?=\d)/, '');
  if (kind !== 'number' && !/^-?\d+$/.test(plain)) return { error: t('Type a whole number, without separators.') };
  const number = Number(plain);
  if (looksGrouped || !/^-?(\d+(?:\.\d*)?|\.\d+)$/.test(plain) || !Number.isFinite(number))
    return { error: t('Type a number, without thousands separators.') };
  if (number < min || number > max) return { error: rangeOf(target) ?? '' };
  // 64-bit values travel as text, and stay exact.
  return { value: kind === 'number' ? number : plain };
}
