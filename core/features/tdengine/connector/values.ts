// Converts the connector's values to the form that all transports return.
import { formatTime } from '../../../base/time.ts';
import { isText } from '../columns.ts';
import type { Cell } from '../transport.ts';

const [MILLISECONDS, NANOSECONDS] = [0, 2];

function timeOf(count: bigint, precision: number | null | undefined): string {
  // Without a precision the size decides, which is right from 1973 on.
  const unit = precision ?? [10n ** 14n, 10n ** 17n].filter((edge) => count >= edge).length;
  return formatTime(Number(unit === MILLISECONDS ? count * 1000n : unit === NANOSECONDS ? count / 1000n : count));
}

/** Queries return a missing value as the text "NULL", in text columns too; topics return null. */
export function cellOf(
  column: { type: string },
  value: unknown,
  { source, precision }: { source: 'query' | 'topic'; precision: number | null | undefined },
): Cell {
  if (value === null || value === undefined) return null;
  if (value === 'NULL' && (source === 'query' || !isText(column))) return null;
  if (column.type === 'TIMESTAMP') return timeOf(BigInt(value as bigint), precision);
  if (column.type === 'BOOL') return Boolean(value);
  if (value instanceof ArrayBuffer) return Buffer.from(value).toString('hex');
  return typeof value === 'number' && !Number.isFinite(value) ? null : (value as Cell);
}
