// Turns records, which are in the order of their arrival, into a page of changes in the order of their times.
import type { Micros } from '../../base/time.ts';
import { type EventLog, RECORDS_A_BATCH } from './event-log.ts';
import { CHANGE, type EventRecord } from './records.ts';

/** Where a page begins: at this time, after the `skip` changes of that very time which the pages before have had. */
export interface Cursor {
  readonly at: Micros;
  readonly skip: number;
}

export interface ChangeQuery {
  readonly from: Micros;
  /** Up to but not including. */
  readonly to: Micros;
  readonly limit: number;
  /** Pages go back from the end of the range. Each is still oldest first. */
  readonly newest: boolean;
  readonly cursor?: Cursor | undefined;
  readonly signal?: AbortSignal | undefined;
  matches(device: string, point: string): boolean;
}

interface Found {
  /** The first of its records, with its place in the order of arrival. */
  record: EventRecord;
  first: number;
  /** The place of the last, which says whether it is a change. */
  last: number;
  change: boolean;
}

export async function findChanges(
  log: EventLog,
  { limit, newest, cursor, signal, matches, ...range }: ChangeQuery,
): Promise<{ records: EventRecord[]; next: Cursor | undefined }> {
  let { from, to } = range;
  if (cursor && newest) to = Math.min(to, cursor.at + 1);
  else if (cursor) from = Math.max(from, cursor.at);
  const skip = cursor?.skip ?? 0;
  const direction = newest ? -1 : 1;
  const found = new Map<string, Found>();
  const inOrder = (): Found[] =>
    [...found.values()]
      .filter(({ change }) => change)
      .sort((a, b) => direction * (a.record[0] - b.record[0] || a.first - b.first));
  /** The first time that was left out, to keep a long range out of memory. */
  let horizon: Micros | undefined;
  const enough = skip + limit + RECORDS_A_BATCH;
  let narrowAt = 2 * enough;

  function narrow(): void {
    const edge = inOrder()[enough]?.record[0];
    if (edge !== undefined) {
      horizon = edge + direction;
      if (newest) from = edge;
      else to = edge + 1;
      for (const [key, { record }] of found) if (record[0] < from || record[0] >= to) found.delete(key);
    }
    narrowAt = 2 * Math.max(enough, found.size);
  }

  const wants = (earliest: Micros, latest: Micros): boolean => latest >= from && earliest < to;
  for await (const { seq, records } of log.batches({ newestFirst: newest, signal, wants })) {
    records.forEach((record, index) => {
      const [at, , device, point, value, flags] = record;
      if (at < from || at >= to || !matches(device, point)) return;
      const [key, place] = [`${at}\n${device}\n${point}\n${value}`, seq * RECORDS_A_BATCH + index];
      const change = (flags & CHANGE) !== 0;
      const known = found.get(key);
      if (!known) found.set(key, { record, first: place, last: place, change });
      else if (place < known.first) [known.record, known.first] = [record, place];
      else if (place > known.last) [known.change, known.last] = [change, place];
    });
    if (found.size >= narrowAt) narrow();
  }

  const all = inOrder().map(({ record }) => record);
  const start = all.slice(0, skip).filter(([at]) => at === cursor?.at).length;
  const records = all.slice(start, start + limit);
  const at = all[start + limit]?.[0] ?? horizon;
  const next =
    at === undefined ? undefined : { at, skip: all.slice(0, start + limit).filter(([time]) => time === at).length };
  return { records: newest ? records.reverse() : records, next };
}
