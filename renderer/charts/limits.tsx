import type { ReactNode } from 'react';
import styles from './chart.module.css';
import type { ChartLine } from './series.ts';

/** Moves labels apart, keeping their order, until they are `gap` apart and between `top` and `bottom`. */
export function spreadOut(wanted: readonly number[], gap: number, top: number, bottom: number): number[] {
  let above = top - gap;
  const lowered = wanted.map((place) => {
    above = Math.max(place, above + gap);
    return above;
  });
  return lowered.map((place, index) => Math.min(place, bottom - (lowered.length - 1 - index) * gap));
}

interface LimitsProps {
  /** With their place in pixels, as have the edges of the plot. */
  readonly lines: readonly (ChartLine & { readonly y: number })[];
  readonly left: number;
  readonly right: number;
  readonly top: number;
  readonly bottom: number;
  readonly rem: number;
}

/** Levels across the plot. Their labels stand at the left, clear of the newest readings and of each other. */
export function Limits({ lines, left, right, top, bottom, rem }: LimitsProps): ReactNode {
  const sorted = [...lines].sort((a, b) => a.y - b.y);
  const lift = 0.3 * rem;
  const places = spreadOut(
    sorted.map(({ y }) => y - lift),
    1.4 * rem,
    top + 0.9 * rem,
    bottom - lift,
  );
  const colour = ({ tone = 'warning' }: ChartLine): string => `var(--${tone})`;
  return (
    <g fontSize={0.72 * rem}>
      {sorted.map((line, index) => (
        <path key={index} d={`M${left} ${line.y}H${right}`} stroke={colour(line)} strokeDasharray="5 4" />
      ))}
      {sorted.map((line, index) => (
        <text key={index} data-limit x={left + lift} y={places[index]} fill={colour(line)} className={styles.limit}>
          {line.label}
        </text>
      ))}
    </g>
  );
}
