import type { Sample } from '../../charts/samples.ts';
import type { ChartSeries } from '../../charts/series.ts';
import { t } from '../../i18n/index.ts';
import { type CsvCell, timeCell, withUnit } from '../../ui/index.ts';

/** A mean gets two more decimals than its readings have: the rest of its digits mean nothing. */
const MORE_DECIMALS = 2;

type Column = readonly [heading: string, cell: (sample: Sample) => CsvCell];

function columnsOf({ name, unit, decimals, states, samples }: ChartSeries, fn: string): Column[] {
  const heading = (what: string): string => withUnit(`${name} ${what}`, unit);
  const cell = (value: number | undefined): CsvCell => {
    if (value === undefined) return undefined;
    const places = decimals === undefined ? undefined : Math.min(100, decimals + MORE_DECIMALS);
    return states?.[value] ?? (places === undefined ? value : Number(value.toFixed(places)));
  };
  const columns: Column[] = [
    [states ? name : heading(fn), ({ exact, value }) => (states ? cell(value) : (exact ?? cell(value)))],
  ];
  if (samples.some(({ min, max }) => min !== max))
    columns.push([heading(t('Minimum')), ({ min }) => cell(min)], [heading(t('Maximum')), ({ max }) => cell(max)]);
  if (samples.some(({ missing }) => missing))
    columns.push([`${name} ${t('Devices missing')}`, ({ missing = 0 }) => missing]);
  return columns;
}

/** A row for each bucket and a column for each line, with its extremes where they differ. A gap is an empty cell. */
export function trendAsRows(series: readonly ChartSeries[], fn: string): CsvCell[][] {
  const lines = series.map((one) => ({
    columns: columnsOf(one, fn),
    byTime: new Map(one.samples.map((sample) => [sample.at, sample])),
  }));
  const times = [...new Set(lines.flatMap(({ byTime }) => [...byTime.keys()]))].sort((a, b) => a - b);
  return [
    [t('Time'), ...lines.flatMap(({ columns }) => columns.map(([heading]) => heading))],
    ...times.map((at) => [
      timeCell(at),
      ...lines.flatMap(({ columns, byTime }) => {
        const sample = byTime.get(at);
        return columns.map(([, cell]) => sample && cell(sample));
      }),
    ]),
  ];
}
