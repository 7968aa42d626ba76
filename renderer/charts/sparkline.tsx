import type { ReactNode } from 'react';
import styles from './chart.module.css';
import { pathsOf } from './paths.ts';
import { extremes, type TimeRange } from './samples.ts';
import type { ChartSeries } from './series.ts';

interface SparklineProps extends Pick<ChartSeries, 'samples' | 'stepped' | 'steadyMs'> {
  readonly range: TimeRange;
  /** The least time between samples, in milliseconds. */
  readonly every: number;
}

/** The shape of a value's recent past, beside the value itself. It fills the width that it is given. */
export function Sparkline({ samples, range, every, stepped, steadyMs }: SparklineProps): ReactNode {
  const shown = samples.filter(({ at }) => at >= range.from);
  const [min, max] = extremes(shown) ?? [0, 0];
  const { line, dots, held } = pathsOf(
    { samples: shown, stepped, steadyMs },
    every,
    (at) => Math.min(1, (at - range.from) / (range.to - range.from)) * 100,
    (value) => (max === min ? 50 : ((max - value) / (max - min)) * 100),
  );
  return (
    <svg viewBox="0 0 100 100" preserveAspectRatio="none" aria-hidden="true" className={styles.sparkline}>
      <path d={line + dots} />
      {held && <path d={held} className={styles.held} />}
    </svg>
  );
}
