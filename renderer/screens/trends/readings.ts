// Stored readings, as they are, for the history table and its export.

import type { TimeRange } from '../../charts/samples.ts';
import { call, type JsonValue, type OutputOf, type PointView, pointLabel } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { type CsvCell, formatValue, timeCell, withUnit } from '../../ui/index.ts';

/** A device, with the points of it that are wanted. */
export interface Source {
  readonly device: string;
  readonly points: readonly PointView[];
}

export interface Reading {
  readonly key: string;
  readonly at: string;
  readonly device: string;
  /** By `columnKey`. */
  readonly values: ReadonlyMap<string, JsonValue>;
}

export interface Readings {
  /** Newest first. */
  readonly rows: readonly Reading[];
  /** The period has earlier ones too. */
  readonly cut: boolean;
}

type StoredRow = OutputOf<'history.rows'>['rows'][number];

const ROWS_SHOWN = 2000;
const LEAST_OF_A_DEVICE = 20;
const CELLS_IN_A_CALL = 200_000;
const MOST_EXPORTED_CELLS = 5_000_000;
/** About what a spreadsheet opens. */
const MOST_EXPORTED_ROWS = 1_000_000;

/** Points of several models share a column when they read alike. */
export const columnKey = ({ name, label, kind, unit, labels }: PointView): string =>
  JSON.stringify([name, label, kind, unit, labels]);

export function columnsOf(sources: readonly Source[]): Map<string, PointView> {
  return new Map([...new Set(sources.flatMap(({ points }) => points))].map((point) => [columnKey(point), point]));
}

const iso = (at: number): string => new Date(Math.max(0, at)).toISOString();
const byTime = (a: { at: string }, b: { at: string }): number => (a.at < b.at ? -1 : Number(a.at > b.at));

/** Leaves out the rows that hold none of the points. */
function readingsOf({ device, points }: Source, rows: readonly StoredRow[]): Reading[] {
  const keys = points.map(columnKey);
  return rows.flatMap((row) => {
    const values = new Map(points.map(({ name }, place) => [keys[place] ?? '', row[name] ?? null]));
    const empty = [...values.values()].every((value) => value === null);
    return empty ? [] : { key: `${row.at} ${device}`, at: row.at, device, values };
  });
}

function rowsInACall({ points }: Source): number {
  return Math.max(LEAST_OF_A_DEVICE, Math.min(10_000, Math.floor(CELLS_IN_A_CALL / points.length)));
}

/** The end of the period, back to where every device's readings are still complete. */
export async function newestReadings(
  sources: readonly Source[],
  range: TimeRange,
  signal: AbortSignal,
): Promise<Readings> {
  const share = Math.max(LEAST_OF_A_DEVICE, Math.floor(ROWS_SHOWN / sources.length));
  const found: Reading[][] = [];
  let completeFrom = '';
  for (const source of sources) {
    const limit = Math.min(share, Math.ceil(rowsInACall(source) / 4));
    const input = { id: source.device, from: iso(range.from), to: iso(range.to), limit: limit + 1, newest: true };
    const { rows } = await call('history.rows', input, { signal });
    const oldest = rows.length > limit ? (rows[1]?.at ?? '') : '';
    if (oldest > completeFrom) completeFrom = oldest;
    found.push(readingsOf(source, rows));
  }
  const rows = found.flat().filter(({ at }) => at >= completeFrom);
  return { rows: rows.sort((a, b) => byTime(b, a)), cut: completeFrom !== '' };
}

function cellOf(point: PointView, value: JsonValue | undefined): CsvCell {
  if (value === null || value === undefined) return undefined;
  if (point.kind === 'boolean' || (point.labels && Object.hasOwn(point.labels, String(value))))
    return formatValue(point, value);
  return point.kind !== 'text' && typeof value === 'string' && /^-?\d+$/.test(value) ? BigInt(value) : value;
}

/** Every reading of the period, oldest first, under a row of headings. */
export async function exportedReadings(
  sources: readonly Source[],
  range: TimeRange,
  nameOf: (device: string) => string,
  signal: AbortSignal,
): Promise<CsvCell[][]> {
  const columns = [...columnsOf(sources)];
  const most = Math.min(MOST_EXPORTED_ROWS, Math.floor(MOST_EXPORTED_CELLS / (columns.length + 3)));
  const all: { at: string; cells: CsvCell[] }[] = [];
  for (const source of sources) {
    const limit = rowsInACall(source);
    // No two rows of a device share a time, so a page begins with the last row of the page before.
    for (let last: string | undefined, more = true; more; ) {
      const input = { id: source.device, from: last ?? iso(range.from), to: iso(range.to), limit };
      const { rows } = await call('history.rows', input, { signal });
      for (const { at, device, values } of readingsOf(source, rows)) {
        const cells = columns.map(([key, point]) => cellOf(point, values.get(key)));
        if (at !== last) all.push({ at, cells: [timeCell(at), nameOf(device), device, ...cells] });
      }
      if (all.length > most)
        throw new Error(t('The period has more than {{most, number}} rows. Export a shorter one.', { most }));
      [last, more] = [rows.at(-1)?.at, rows.length === limit];
    }
  }
  const headings = columns.map(([, point]) => withUnit(pointLabel(point), point.unit));
  return [[t('Time'), t('Device'), t('Device id'), ...headings], ...all.sort(byTime).map(({ cells }) => cells)];
}
