import { type ReactNode, useMemo } from 'react';
import { TrendChart } from '../../charts/trend-chart.tsx';
import { useTrend } from '../../charts/use-trend.ts';
import { t } from '../../i18n/index.ts';
import { useTrendLines } from '../../shell/index.ts';
import type { Subject } from './groups.ts';

export default function TrendPlot({ subject }: { subject: Subject & { kind: 'trend' } }): ReactNode {
  const { series, range, every, loading, error } = useTrend(subject, 150);
  const lines = useTrendLines(subject.fn === 'sum' || subject.fn === 'count' ? [] : subject.pens);
  const onePoint = subject.pens.length === 1;
  // A tile has room for a device's name, but not for its id and the point after each.
  const named = useMemo(
    () =>
      onePoint && series.length > 1
        ? series.map((one) => ({ ...one, name: one.name.replace(/( \([^()]*\))? · [^·]*$/, '') }))
        : series,
    [series, onePoint],
  );
  return (
    <TrendChart
      label={subject.title}
      series={named}
      {...{ range, every, lines }}
      empty={error?.message ?? (loading ? t('Loading…') : undefined)}
    />
  );
}
