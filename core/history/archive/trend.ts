// Trends: each file gives partial buckets, which are merged here, so that any number of files takes flat memory.
import { SwitchyardError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import type { Micros } from '../../base/time.ts';
import type { Value } from '../../base/values/point.ts';
import type { PointShape } from '../block.ts';
import type { TrendPlan, TrendQuery, TrendSeries } from '../contract.ts';
import { MAX_TREND_CELLS } from '../limits.ts';
import { among, select } from './database.ts';
import type { Snapshot } from './snapshot.ts';
import { columnOf, DeviceKeys, during, tableIn } from './tables.ts';

type Numeric = number | bigint;

/** `stamp` and `seq` are those of the row that `first` or `last` chose. */
interface Bucket {
  count: number;
  value: Value;
  stamp: Micros;
  seq: number;
  min: Value | null;
  max: Value | null;
}

const add = (a: Numeric, b: Numeric): Numeric =>
  typeof a === 'bigint' && typeof b === 'bigint' ? a + b : Number(a) + Number(b);

function merge(fn: TrendQuery['fn'], into: Bucket, part: Bucket): void {
  into.count += part.count;
  if (part.min !== null && (into.min === null || part.min < into.min)) into.min = part.min;
  if (part.max !== null && (into.max === null || part.max > into.max)) into.max = part.max;
  if (fn === 'sum' || fn === 'avg') into.value = add(into.value as Numeric, part.value as Numeric);
  const later = part.stamp - into.stamp || part.seq - into.seq;
  if ((fn === 'first' && later < 0) || (fn === 'last' && later > 0)) {
    Object.assign(into, { value: part.value, stamp: part.stamp, seq: part.seq });
  }
}

function resultOf(fn: TrendQuery['fn'], bucket: Bucket): Value {
  if (fn === 'count') return bucket.count;
  if (fn === 'avg') return Number(bucket.value) / bucket.count;
  return fn === 'min' || fn === 'max' ? (bucket[fn] as Value) : bucket.value;
}

/** The value, stamp and seq of a bucket. */
function aggregatesOf({ fn, by, devices }: TrendPlan, point: PointShape): string {
  const column = columnOf(point);
  if (fn === 'sum' || fn === 'avg')
    return `${point.kind === 'boolean' ? `count_if(${column})::DOUBLE` : `sum(${column})`}, 0, 0`;
  if (fn !== 'first' && fn !== 'last') return '0, 0, 0';
  const end = fn === 'first' ? 'min' : 'max';
  if (by === 'device' || devices?.length === 1) return `arg_${end}(${column}, ts), epoch_us(${end}(ts))::DOUBLE, 0`;
  // Several devices may share a time; then the order of arrival decides.
  const order = `epoch_us(ts)::HUGEINT * ${2n ** 53n} + seq`;
  return `arg_${end}(${column}, ${order}), epoch_us(${end}(ts))::DOUBLE, (${end}(${order}) - epoch_us(${end}(ts))::HUGEINT * ${2n ** 53n})::DOUBLE`;
}

function tooManyCells(): SwitchyardError {
  const advice = msg`Choose longer buckets, a shorter range or fewer devices.`;
  return new SwitchyardError(
    'too-large',
    msg`A trend may have ${MAX_TREND_CELLS} buckets over all its series. ${advice}`,
  );
}

export async function trend(snapshot: Snapshot, plan: TrendPlan): Promise<TrendSeries[]> {
  const { model, fn, from, to, by, tags, envelope } = plan;
  const { keys } = snapshot.archive;
  const width = Math.round(plan.every * 1000);
  const origin = (BigInt(from) / BigInt(width) - 1n) * BigInt(width);
  const names = tags ? ['', ...new Set(tags.values())] : [model];
  const places = new Map(names.map((name, place) => [name, place]));
  const tagged = tags?.size
    ? `LEFT JOIN (SELECT unnest(string_split('${Array.from(tags.keys(), (id) => keys.of(id)).join()}', ','))::BIGINT AS key,
       unnest(string_split('${Array.from(tags.values(), (name) => places.get(name)).join()}', ','))::INT AS place) USING (key)`
    : '';
  const group = by === 'device' ? 'key' : tagged ? 'coalesce(place, 0)' : '0::INT';
  const chosen = plan.devices ? `AND ${among('key', plan.devices.map(DeviceKeys.hash))}` : '';
  const countsText = fn === 'count' || fn === 'first' || fn === 'last';
  const series = new Map<string, Map<number, Bucket>>();
  let cells = 0;

  for (const file of snapshot.filesOf(model, from, to)) {
    await snapshot.read(file, model, async (connection, alias, table) => {
      for (const point of table.points) {
        if (point.name !== plan.point || (point.kind === 'text' && !countsText)) continue;
        const column = columnOf(point);
        const extremes = point.kind !== 'text' && (envelope || fn === 'min' || fn === 'max');
        const parts = await select<
          [bigint | number, number, number, Value, number, number, Value | null, Value | null]
        >(
          connection,
          `SELECT ${group}, (epoch_us(ts) - (epoch_us(ts) - (${origin})) % ${width})::DOUBLE, count(*)::DOUBLE, ${aggregatesOf(plan, point)},
           ${extremes ? `min(${column}), max(${column})` : 'NULL, NULL'} FROM ${tableIn(alias, model)} ${tagged}
           WHERE ${during(from, to)} AND ${column} IS NOT NULL ${chosen} ${snapshot.bound(file)}
           GROUP BY 1, 2 LIMIT ${MAX_TREND_CELLS + 1}`,
        );
        if (by === 'device') await keys.learn(connection, alias, new Set(parts.map(([key]) => key as bigint)));
        for (const [owner, at, count, value, stamp, seq, min, max] of parts) {
          const name = (typeof owner === 'bigint' ? keys.devices.get(owner) : names[owner]) ?? '';
          const buckets = series.get(name) ?? new Map<number, Bucket>();
          series.set(name, buckets);
          const part = { count, value, stamp, seq, min, max };
          const known = buckets.get(at);
          if (known) merge(fn, known, part);
          else if (++cells > MAX_TREND_CELLS) throw tooManyCells();
          else buckets.set(at, part);
        }
      }
    });
  }

  return [...series.keys()].sort().map((name) => ({
    name,
    rows: [...(series.get(name) ?? [])]
      .sort(([a], [b]) => a - b)
      .map(([at, bucket]) => {
        const row = { at, value: resultOf(fn, bucket) };
        return envelope && bucket.min !== null && bucket.max !== null
          ? { ...row, min: bucket.min, max: bucket.max }
          : row;
      }),
  }));
}
