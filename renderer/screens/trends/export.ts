import type { ChartSeries } from '../../charts/series.ts';
import { type CsvCell, timeCell } from '../../ui/index.ts';

/** A row for each bucket and a column for each line, with its extremes where they differ. A gap is an empty cell. */
export function trendAsRows(series: readonly ChartSeries[], fn: string): CsvCell[][] {
  const columns = series.map(({ name, unit, samples }) => ({
    heading: (what: string): string => `${name} ${what}${unit ? ` (${unit})` : ''}`,
    byTime: new Map(samples.map((sample) => [sample.at, sample])),
    banded: samples.some(({ min, max }) => min !== max),
  }));
  const times = [...new Set(columns.flatMap(({ byTime }) => [...byTime.keys()]))].sort((a, b) => a - b);
  return [
    ['at', ...columns.flatMap(({ heading, banded }) => (banded ? [fn, 'min', 'max'] : [fn]).map(heading))],
    ...times.map((at) => [
      timeCell(at),
      ...columns.flatMap(({ byTime, banded }) => {
        const { exact, value, min, max } = byTime.get(at) ?? {};
        return banded ? [exact ?? value, min, max] : [exact ?? value];
      }),
    ]),
  ];
}
