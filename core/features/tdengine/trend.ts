// Trends from a supertable, with the buckets and values that local history gives.

import { SwitchyardError } from '../../base/errors.ts';
import { groupBy } from '../../base/group-by.ts';
import { msg } from '../../base/messages.ts';
import type { Value } from '../../base/values/point.ts';
import type { TrendPlan, TrendQuery, TrendSeries } from '../../history/contract.ts';
import { MAX_TREND_CELLS } from '../../history/limits.ts';
import { type Column, isText } from './columns.ts';
import { type Database, textOf } from './database.ts';
import { literal, quoteName, spanLiteral } from './quoting.ts';
import { type Cell, Outage } from './transport.ts';

type Fn = TrendQuery['fn'];

/** The server takes no arithmetic on a BOOL. */
export function aggregateOf(fn: Fn, column: Column): string {
  const picksOrCounts = fn === 'first' || fn === 'last' || fn === 'count';
  if (isText(column) && !picksOrCounts) {
    throw new SwitchyardError('invalid', msg`"${column.name}" is text, so it has no ${fn}. Use first, last or count.`);
  }
  const name = quoteName(column.name);
  return `${fn.toUpperCase()}(${column.type === 'BOOL' && !picksOrCounts ? `CAST(${name} AS INT)` : name})`;
}

/** The server's sum wraps around at 64 bits; a floating-point sum tells how many times. */
function unwrap(sum: bigint, rough: number): bigint {
  return sum + BigInt(Math.round((rough - Number(sum)) / 2 ** 64)) * 2n ** 64n;
}

/** What to select for a bucket, and how to read it. */
function bucketOf({ fn, envelope }: TrendPlan, column: Column) {
  const wide = column.type.startsWith('BIGINT');
  const adds = fn === 'sum' || fn === 'avg';
  const count = aggregateOf('count', column);
  // A mean is divided here, as local history divides it.
  const main = aggregateOf(adds ? 'sum' : fn, column);
  const rough = wide && adds ? [`SUM(CAST(${quoteName(column.name)} AS DOUBLE))`] : [];
  const extremes = envelope && !isText(column) ? [aggregateOf('min', column), aggregateOf('max', column)] : [];
  const selected = [...new Set([count, main, ...rough, ...extremes])];
  const asPoint = (cell: Cell): Value => (column.type === 'BOOL' ? Boolean(cell) : (cell ?? textOf(cell)));

  function read(cells: Cell[]): Omit<TrendSeries['rows'][number], 'at'> {
    const cell = (expression = ''): Cell => cells[selected.indexOf(expression)] ?? null;
    let value = adds || fn === 'count' ? Number(cell(main)) : asPoint(cell(main));
    if (wide && adds) value = unwrap(cell(main) as bigint, Number(cell(rough[0])));
    if (fn === 'avg') value = Number(value) / Number(cell(count));
    return extremes.length ? { value, min: asPoint(cell(extremes[0])), max: asPoint(cell(extremes[1])) } : { value };
  }
  return { count, selected, read };
}

export async function queryTrend(database: Database, plan: TrendPlan, signal?: AbortSignal): Promise<TrendSeries[]> {
  const { model, by, devices, from, to } = plan;
  const { cluster } = database;
  if (!(await database.inspect(signal))) return [];
  const [time, ...columns] = (await database.describe(model, signal)) ?? [];
  const column = columns.find(({ name, tag }) => name === plan.point && !tag);
  if (!time || !column || from >= to || devices?.length === 0) return [];

  const bucket = bucketOf(plan, column);
  const conditions = [
    ...(devices ? [`\`device\` IN (${devices.map(literal).join(', ')})`] : []),
    `${quoteName(time.name)} >= ${literal(from)}`,
    `${quoteName(time.name)} < ${literal(to)}`,
    `${quoteName(column.name)} IS NOT NULL`,
  ];
  const source = `FROM ${database.qualify(model)} WHERE ${conditions.join(' AND ')}`;
  const key = by !== undefined && columns.some(({ name, tag }) => name === by && tag) ? quoteName(by) : undefined;
  const keys = key ? [key] : [];
  // The connector gives the word "NULL" and a missing tag alike; only one of them has a length.
  if (key && [...(plan.tags?.values() ?? [])].includes('NULL')) keys.push(`LENGTH(${key})`);
  const window = `INTERVAL(${spanLiteral(plan.every)})`;
  const sql =
    `SELECT ${['CAST(_wstart AS BIGINT)', ...keys, ...bucket.selected].join(', ')} ${source} ` +
    (key ? `PARTITION BY ${key} ${window} ORDER BY ${key}, _wstart` : window);

  const countAll = async (): Promise<number> =>
    Number((await cluster.run(`SELECT ${bucket.count} ${source}`, { signal })).rows[0]?.[0] ?? 0);
  const expected = cluster.hidesLateErrors ? await countAll() : 0;
  const { rows, truncated } = await cluster.run(sql, { signal, maxRows: MAX_TREND_CELLS });
  if (truncated) {
    const advice = msg`Choose longer buckets, a shorter range or fewer devices.`;
    throw new SwitchyardError(
      'too-large',
      msg`A trend may have ${MAX_TREND_CELLS} buckets over all its series. ${advice}`,
    );
  }
  // Rows arrive and expire meanwhile, so only fewer than both before and after means that some are missing.
  const covered = rows.reduce((sum, row) => sum + Number(row[1 + keys.length]), 0);
  if (covered < expected && covered < (await countAll())) {
    throw new Outage(msg`TDengine ended its answer early, without saying why. Try again, or choose a shorter range.`);
  }

  const nameOf = ([, name, length]: Cell[]): string => {
    if (!key) return by === undefined ? model : '';
    return by === 'device' || (keys.length > 1 && length !== null) ? textOf(name) : String(name ?? '');
  };
  const series = groupBy(rows, nameOf);
  return [...series.keys()].sort().map((name) => ({
    name,
    rows: (series.get(name) ?? [])
      .map((row) => ({ at: Number(row[0]), ...bucket.read(row.slice(1 + keys.length)) }))
      .sort((a, b) => a.at - b.at),
  }));
}
