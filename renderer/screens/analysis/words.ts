import { TREND_FUNCTIONS, type TrendFunction } from '../../charts/pens.ts';
import { formatDuration, t } from '../../i18n/index.ts';
import type { Option } from '../../ui/index.ts';

export function functionOptions(): Option<TrendFunction>[] {
  const names = {
    avg: t('Average'),
    min: t('Minimum'),
    max: t('Maximum'),
    first: t('First'),
    last: t('Last'),
    sum: t('Sum of readings'),
    count: t('Count'),
  };
  return TREND_FUNCTIONS.map((value) => ({ value, label: names[value] }));
}

export const spanOptions = (seconds: readonly number[]): Option[] =>
  seconds.map((span) => ({ value: String(span * 1000), label: formatDuration(span * 1000) }));

/** Each divides a day, so both dialects begin their windows at the same times. */
export const windowOptions = (): Option[] => spanOptions([1, 10, 60, 300, 900, 3600, 86_400]);
