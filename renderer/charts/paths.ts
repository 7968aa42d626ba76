import { type Sample, splitAtGaps } from './samples.ts';
import type { ChartSeries } from './series.ts';

/** SVG path data. */
export interface Paths {
  readonly line: string;
  /** Readings with a gap on both sides. */
  readonly dots: string;
  /** Where a device that stores only changes stored nothing: inferred, so it must look unlike `line`. */
  readonly held: string;
  /** From the lowest to the highest reading of each bucket. */
  readonly band: string;
}

type Scale = (value: number) => number;

export function pathsOf(
  { samples, stepped, steadyMs }: Pick<ChartSeries, 'samples' | 'stepped' | 'steadyMs'>,
  every: number,
  scaleX: Scale,
  scaleY: Scale,
): Paths {
  const x = ({ at }: Sample): number => Math.round(scaleX(at) * 10) / 10;
  const y = (value: number): number => Math.round(scaleY(value) * 10) / 10;
  const steps = stepped || steadyMs !== undefined;
  const to = (sample: Sample, value: number): string =>
    steps ? `H${x(sample)}V${y(value)}` : `L${x(sample)} ${y(value)}`;
  const backTo = (sample: Sample, value: number): string =>
    steps ? `V${y(value)}H${x(sample)}` : `L${x(sample)} ${y(value)}`;

  let [line, dots, held, band] = ['', '', '', ''];
  for (const run of splitAtGaps(samples, every, steadyMs)) {
    let [upper, lower] = ['', ''];
    let before: Sample | undefined;
    for (const sample of run) {
      const { value, min = value, max = value } = sample;
      if (!before) {
        if (run.length === 1) dots += `M${x(sample)} ${y(value)}h0`;
        else line += `M${x(sample)} ${y(value)}h0`;
      } else if (steadyMs !== undefined && sample.at - before.at > 2 * every) {
        held += `M${x(before)} ${y(before.value)}H${x(sample)}`;
        line += `M${x(sample)} ${y(before.value)}V${y(value)}`;
      } else line += to(sample, value);
      upper += before ? to(sample, max) : `M${x(sample)} ${y(max)}`;
      lower = backTo(sample, min) + lower;
      before = sample;
    }
    if (run.some(({ min, max }) => min !== max)) band += `${upper}${lower}Z`;
  }
  return { line, dots, held, band };
}
