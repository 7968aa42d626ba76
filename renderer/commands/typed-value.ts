import type { JsonValue, PointView } from '../gateway/index.ts';
import { t, usesDecimalComma, withDecimalPoint } from '../i18n/index.ts';

export type Settable = Pick<PointView, 'name' | 'kind' | 'unit' | 'labels' | 'min' | 'max' | 'steps'>;

export function rangeOf({ min, max }: Settable): string | undefined {
  if (min !== undefined && max !== undefined) return t('From {{min}} to {{max}}.', { min, max });
  if (min !== undefined) return t('At least {{min}}.', { min });
  return max === undefined ? undefined : t('At most {{max}}.', { max });
}

/** With the gateway's own tolerance, so that the two agree. */
function betweenSteps({ steps }: Settable, number: number): string | undefined {
  if (!steps) return undefined;
  const count = (number - steps.from) / steps.size;
  if (Math.abs(count - Math.round(count)) <= 1e-6) return undefined;
  const valueAt = (whole: number): number => Number((steps.from + whole * steps.size).toPrecision(12));
  return t('It goes in steps of {{size}}. The nearest values are {{below}} and {{above}}.', {
    size: steps.size,
    below: valueAt(Math.floor(count)),
    above: valueAt(Math.ceil(count)),
  });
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

  const looksGrouped = usesDecimalComma() && /^[+-]?[1-9]\d{0,2}\.\d{3}$/.test(text);
  const plain = withDecimalPoint(text).replace(/^\+(?=\d)/, '');
  if (kind !== 'number' && !/^-?\d+$/.test(plain)) return { error: t('Type a whole number, without separators.') };
  const number = Number(plain);
  if (looksGrouped || !/^-?(\d+(?:\.\d*)?|\.\d+)$/.test(plain) || !Number.isFinite(number))
    return { error: t('Type a number, without thousands separators.') };
  if (number < min || number > max) return { error: rangeOf(target) ?? '' };
  const between = kind === 'number' ? betweenSteps(target, number) : undefined;
  if (between) return { error: between };
  // 64-bit values travel as text, and stay exact.
  return { value: kind === 'number' ? number : plain };
}
