import type { JsonValue, OutputOf } from '../gateway/index.ts';
import type { Sample } from './samples.ts';

/** Samples by the name of their series. */
export type Buckets = ReadonlyMap<string, readonly Sample[]>;

const level = (value: JsonValue | undefined): number | undefined =>
  value === null || value === undefined ? undefined : Number(value);

export function bucketsOf({ series }: OutputOf<'history.trend'>): Buckets {
  return new Map(
    series.map(({ name, rows }) => [
      name,
      rows
        .map(
          ({ at, value, min, max, missing }): Sample => ({
            at: Date.parse(at),
            value: level(value) ?? Number.NaN,
            min: level(min),
            max: level(max),
            missing,
            exact: typeof value === 'string' && /^-?\d+$/.test(value) ? BigInt(value) : undefined,
          }),
        )
        .filter(({ value }) => Number.isFinite(value)),
    ]),
  );
}

/** Replaces everything from `tailFrom` on and forgets what lies before `from`, so that a live chart stays one size. */
export function withTail(known: Buckets, tail: Buckets, from: number, tailFrom: number): Buckets {
  const joined = [...new Set([...known.keys(), ...tail.keys()])].map((name): [string, Sample[]] => [
    name,
    [...(known.get(name) ?? []).filter(({ at }) => at >= from && at < tailFrom), ...(tail.get(name) ?? [])],
  ]);
  return new Map(joined.filter(([, samples]) => samples.length > 0));
}

export function newestIn(buckets: Buckets): number {
  return [...buckets.values()].reduce((newest, samples) => Math.max(newest, samples.at(-1)?.at ?? 0), 0);
}
