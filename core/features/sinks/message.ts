import { formatTime, type Micros } from '../../base/time.ts';
import { type JsonValue, toJson } from '../../base/values/point.ts';
import type { StoredRow } from '../../history/contract.ts';

/** A reading as Redis and MQTT carry it. 64-bit values are text. */
export interface Reading {
  readonly seq: number;
  readonly device: string;
  readonly model: string;
  readonly at: string;
  readonly values: Readonly<Record<string, JsonValue>>;
}

function plainValues(values: StoredRow['values']): Reading['values'] {
  let plain: Record<string, unknown> = values;
  for (const name in values) {
    if (typeof values[name] !== 'bigint') continue;
    if (plain === values) plain = { ...values };
    plain[name] = toJson(values[name]);
  }
  return plain as Reading['values'];
}

export function readingOf({ seq, device, model, at, values }: StoredRow): Reading {
  return { seq, device, model, at: timeOf(at), values: plainValues(values) };
}

let lastSecond = { start: Number.NaN, text: '' };

/** As `formatTime`, whose date and clock are costly and mostly those of the row before. */
function timeOf(at: Micros): string {
  const start = Math.floor(at / 1e6) * 1e6;
  if (start !== lastSecond.start) lastSecond = { start, text: formatTime(start).slice(0, -7) };
  return `${lastSecond.text}${String(at - start).padStart(6, '0')}Z`;
}

export const encodeReading = (row: StoredRow): string => JSON.stringify(readingOf(row));

export const encodeEvent = (event: object): string =>
  JSON.stringify(event, (_, value: unknown) => (typeof value === 'bigint' ? toJson(value) : value));
