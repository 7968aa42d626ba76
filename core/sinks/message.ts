import { formatTime } from '../common/time.ts';
import type { StoredRow } from '../history/contract.ts';
import { type JsonValue, toJson } from '../values/point.ts';

/** A reading as Redis and MQTT carry it. 64-bit values are text. */
export interface Reading {
  readonly seq: number;
  readonly device: string;
  readonly model: string;
  readonly at: string;
  readonly values: Readonly<Record<string, JsonValue>>;
}

export function readingOf({ seq, device, model, at, values }: StoredRow): Reading {
  const plain: Record<string, JsonValue> = {};
  for (const name in values) plain[name] = toJson(values[name]);
  return { seq, device, model, at: formatTime(at), values: plain };
}

export const encodeReading = (row: StoredRow): string => JSON.stringify(readingOf(row));

export const encodeEvent = (event: object): string =>
  JSON.stringify(event, (_, value: unknown) => (typeof value === 'bigint' ? toJson(value) : value));
