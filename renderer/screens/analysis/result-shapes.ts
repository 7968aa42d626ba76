// A result as lines of a chart, and as rows of a CSV file.
import type { Sample, TimeRange } from '../../charts/samples.ts';
import type { ChartSeries } from '../../charts/series.ts';
import { type CsvCell, timeCell } from '../../ui/files.ts';
import { isBoolean, isNumeric, isTime, type SqlResult } from './dialects.ts';

const MOST_LINES = 24;
const MOST_SAMPLES = 600;

export interface Charted {
  readonly series: ChartSeries[];
  readonly range: TimeRange;
  readonly every: number;
  readonly leftOut: number;
  /** Rows were merged, each group into its mean and its extremes. */
  readonly merged: boolean;
}

function merge(samples: readonly Sample[], from: number, width: number): Sample[] {
  const buckets = new Map<number, { at: number; sum: number; count: number; min: number; max: number }>();
  for (const { at, value } of samples) {
    const key = Math.floor((at - from) / width);
    const { sum = 0, count = 0, min = value, max = value, at: first = at } = buckets.get(key) ?? {};
    buckets.set(key, {
      at: first,
      sum: sum + value,
      count: count + 1,
      min: Math.min(min, value),
      max: Math.max(max, value),
    });
  }
  return Array.from(buckets.values(), ({ at, sum, count, min, max }) => ({ at, value: sum / count, min, max }));
}

/** The first time is the axis; there is a line for each number, and for each value of the text columns. */
export function chartOf({ columns, rows }: SqlResult): Charted | undefined {
  const placed = columns.map((column, place) => ({ ...column, place }));
  const time = placed.find(isTime);
  const values = placed.filter((column) => isNumeric(column) || isBoolean(column));
  const labels = placed.filter((column) => !isTime(column) && !values.includes(column));
  if (!time || values.length === 0) return undefined;
  const lines = new Map<string, ChartSeries & { samples: Sample[] }>();
  let [from, to] = [Infinity, -Infinity];
  for (const row of rows) {
    const at = Date.parse(String(row[time.place]));
    if (Number.isNaN(at)) continue;
    const label = labels.map(({ place }) => row[place]);
    for (const column of values) {
      const value = Number(row[column.place] ?? Number.NaN);
      if (!Number.isFinite(value)) continue;
      const id = JSON.stringify([column.place, label]);
      const name = [...label.map((part) => part ?? 'NULL'), column.name].join(' · ');
      const line = lines.get(id) ?? { id, name, stepped: isBoolean(column), samples: [] };
      lines.set(id, line);
      line.samples.push({ at, value });
      [from, to] = [Math.min(from, at), Math.max(to, at)];
    }
  }
  if (lines.size === 0) return undefined;
  const drawn = [...lines.values()].slice(0, MOST_LINES);
  for (const { samples } of drawn) samples.sort((a, b) => a.at - b.at);
  const longest = Math.max(...drawn.map(({ samples }) => samples.length));
  const merged = longest > MOST_SAMPLES;
  const every = Math.max(1, (to - from) / Math.max(1, Math.min(longest - 1, MOST_SAMPLES)));
  return {
    series: merged ? drawn.map((line) => ({ ...line, samples: merge(line.samples, from, every) })) : drawn,
    range: from < to ? { from, to } : { from: from - 1000, to: to + 1000 },
    every,
    leftOut: lines.size - drawn.length,
    merged,
  };
}

export interface Bars {
  readonly name: string;
  readonly bars: { readonly label: string; readonly value: number | undefined }[];
}

/** For a result without times: a set of bars for each number, with a bar for each row, named by its text columns. */
export function barsOf({ columns, rows }: SqlResult): Bars[] {
  const placed = columns.map((column, place) => ({ ...column, place }));
  const labels = placed.filter((column) => !isNumeric(column));
  if (rows.length === 0 || columns.some(isTime)) return [];
  return placed.filter(isNumeric).map(({ name, place }) => ({
    name,
    bars: rows.map((row) => {
      const value = Number(row[place] ?? Number.NaN);
      const label = labels.map((column) => row[column.place] ?? 'NULL').join(' · ');
      return { label, value: Number.isFinite(value) ? value : undefined };
    }),
  }));
}

/** Long numbers travel as text, and must not be mistaken for it: "-5" would be guarded like a formula. */
export function csvRowsOf({ columns, rows }: SqlResult): CsvCell[][] {
  const numeric = columns.map(isNumeric);
  const times = columns.map(isTime);
  const cellOf = (cell: CsvCell, place: number): CsvCell => {
    if (times[place] && typeof cell === 'string' && cell.endsWith('Z')) return timeCell(cell);
    if (!numeric[place] || typeof cell !== 'string' || !cell.startsWith('-')) return cell;
    return /^-\d+$/.test(cell) ? BigInt(cell) : Number(cell);
  };
  return [columns.map(({ name }) => name), ...rows.map((row) => row.map(cellOf))];
}
