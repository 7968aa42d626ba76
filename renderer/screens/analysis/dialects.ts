// Every name and value enters a query through this file.

import type { TimeRange } from '../../charts/samples.ts';
import type { OutputOf } from '../../gateway/types.ts';
import { toSiteTime, zoneOffset } from '../../i18n/index.ts';

export type SqlTable = OutputOf<'query.schema'>['tables'][number];
export type SqlColumn = SqlTable['columns'][number];
export type SqlResult = OutputOf<'query.run'>;

export interface Dialect {
  readonly id: 'local' | 'tdengine';
  name(name: string): string;
  text(text: string): string;
  /** Of whole seconds, given in milliseconds. */
  span(millis: number): string;
  time(millis: number): string;
  readonly functions: readonly string[];
}

const words = (list: string): string[] => list.trim().split(/\s+/);

function offsetText(at: number): string {
  const offset = zoneOffset(at);
  return (offset < 0 ? '-' : '+') + new Date(Math.abs(offset)).toISOString().slice(11, 16);
}

export const local: Dialect = {
  id: 'local',
  name: (name) => `"${name.replaceAll('"', '""')}"`,
  text: (text) => `'${text.replaceAll("'", "''")}'`,
  span(millis) {
    if (millis % 3_600_000 === 0) return `INTERVAL ${millis / 3_600_000} HOUR`;
    return millis % 60_000 === 0 ? `INTERVAL ${millis / 60_000} MINUTE` : `INTERVAL ${millis / 1000} SECOND`;
  },
  // With its offset, it is the same instant in whatever zone the query is run.
  time: (millis) => `TIMESTAMPTZ '${toSiteTime(millis).replace('T', ' ').replace('.000', '')}${offsetText(millis)}'`,
  functions: words(`abs approx_quantile arg_max arg_min avg bool_and bool_or ceil coalesce concat corr count count_if
    date_diff date_trunc epoch fill first first_value floor greatest lag last last_value lead least length ln lower max
    median min mode now nullif pow quantile_cont rank regr_slope round row_number sqrt stddev strftime string_agg sum
    time_bucket timezone upper`),
};

export const tdengine: Dialect = {
  id: 'tdengine',
  name: (name) => `\`${name.replaceAll('`', '``')}\``,
  text: (text) => `'${text.replace(/[\\']/g, '\\$&')}'`,
  // Never in days, which start at the server's midnight.
  span: (millis) => (millis % 3_600_000 === 0 ? `${millis / 3_600_000}h` : `${millis / 1000}s`),
  // As a number, since text would be read in the server's zone.
  time: (millis) => `${Math.round(millis) * 1000}`,
  functions: words(`ABS APERCENTILE AVG BOTTOM CAST CEIL CONCAT CONCAT_WS COS COUNT CSUM DERIVATIVE DIFF ELAPSED FIRST
    FLOOR INTERP IRATE LAST LAST_ROW LENGTH MAVG MAX MIN MODE NOW PERCENTILE POW ROUND SIN SPREAD SQRT STDDEV SUM
    TIMETRUNCATE TOP TWA`),
};

export const dialectOf = (source: string | undefined): Dialect => (source === undefined ? local : tdengine);

/** Milliseconds up to now, or a fixed range. */
export type Period = number | TimeRange;

/** On local history "up to now" stays relative, so that a saved query keeps its meaning. */
export function boundsOf(dialect: Dialect, period: Period, now: number): [from: string, to: string] {
  if (typeof period === 'object') return [dialect.time(period.from), dialect.time(period.to)];
  if (dialect === local) return [`now() - ${local.span(period)}`, 'now()'];
  const to = Math.ceil(now / 1000) * 1000;
  return [dialect.time(to - period), dialect.time(to)];
}

export const columnsIn = (table: SqlTable, ...roles: SqlColumn['role'][]): SqlColumn[] =>
  table.columns.filter(({ role }) => roles.includes(role));

export const isNumeric = ({ type }: { type: string }): boolean =>
  /^(U?(TINY|SMALL|BIG|HUGE)?INT(EGER)?( UNSIGNED)?|FLOAT|DOUBLE|DECIMAL\([\d, ]+\))$/.test(type);
export const isBoolean = ({ type }: { type: string }): boolean => /^BOOL(EAN)?$/.test(type);
export const isTime = ({ type }: { type: string }): boolean => /^TIMESTAMP( WITH TIME ZONE)?$/.test(type);

export const timeOf = (dialect: Dialect, table: SqlTable): string =>
  dialect === local ? 'ts' : dialect.name(columnsIn(table, 'time')[0]?.name ?? 'ts');
