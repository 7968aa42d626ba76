// The stored form of a mark.
import type { Micros } from '../../base/time.ts';
import type { EventValue, Mark } from './timeline.ts';

export const CHANGE = 1;
export const DATED = 2;
export const BY_TIME = 4;

/** `point` is the stored name. Of two records with the same device, point, time and value, the later one holds. */
export type EventRecord = readonly [
  at: Micros,
  receivedAt: Micros,
  device: string,
  point: string,
  value: EventValue,
  flags: number,
];

export function recordOf(device: string, point: string, mark: Mark, byTime: boolean): EventRecord {
  const flags = (mark.change ? CHANGE : 0) | (mark.dated ? DATED : 0) | (byTime ? BY_TIME : 0);
  return [mark.at, mark.receivedAt, device, point, mark.value, flags];
}

export function markOf([at, receivedAt, , , value, flags]: EventRecord): Mark {
  return { at, receivedAt, value, dated: (flags & DATED) !== 0, change: (flags & CHANGE) !== 0 };
}

/** A line of the journal. `earliest` and `latest` lead, so that a search need not parse the rest. */
export interface Batch {
  readonly seq: number;
  readonly earliest: Micros;
  readonly latest: Micros;
  readonly records: readonly EventRecord[];
}

export function headOf(line: string): Omit<Batch, 'records'> | undefined {
  const found = /^\{"seq":(\d+),"earliest":(-?\d+),"latest":(-?\d+),/.exec(line);
  return found ? { seq: Number(found[1]), earliest: Number(found[2]), latest: Number(found[3]) } : undefined;
}
