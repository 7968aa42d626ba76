import { type Pen, sumsDevices, type TrendFunction } from '../../charts/pens.ts';
import { t } from '../../i18n/index.ts';

export function functionName(fn: TrendFunction, pens: readonly Pen[]): string {
  return {
    avg: t('Average'),
    min: t('Minimum'),
    max: t('Maximum'),
    first: t('First'),
    last: t('Last'),
    sum: sumsDevices(pens) ? t('Sum of devices') : t('Sum over time'),
    count: t('Count'),
  }[fn];
}
