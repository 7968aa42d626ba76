import type { ReactNode } from 'react';
import styles from './chart.module.css';
import { extremes, type Sample, splitAtGaps, type TimeRange } from './samples.ts';

interface SparklineProps {
  readonly samples: readonly Sample[];
  readonly range: TimeRange;
  /** The least time between samples, in milliseconds. */
  readonly every: number;
  readonly stepped?: boolean | undefined;
}

/** The shape of a value's recent past, beside the value itself. It fills the width that it is given. */
export function Sparkline({ samples, range, every, stepped }: SparklineProps): ReactNode {
  const shown = samples.filter(({ at }) => at >= range.from);
  const [min, max] = extremes(shown) ?? [0, 0];
  const x = ({ at }: Sample): string => (Math.min(1, (at - range.from) / (range.to - range.from)) * 100).toFixed(2);
  const y = ({ value }: Sample): string => (max === min ? 50 : ((max - value) / (max - min)) * 100).toFixed(1);
  const path = splitAtGaps(shown, every)
    .flatMap((run) =>
      run.map((sample, index) =>
        index === 0
          ? `M${x(sample)} ${y(sample)}h0`
          : stepped
            ? `H${x(sample)}V${y(sample)}`
            : `L${x(sample)} ${y(sample)}`,
      ),
    )
    .join('');
  return (
    <svg viewBox="0 0 100 100" preserveAspectRatio="none" aria-hidden="true" className={styles.sparkline}>
      <path d={path} />
    </svg>
  );
}
