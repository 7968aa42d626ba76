// Finds the rows for which the server refuses a statement. A refused INSERT may have stored some of its rows,
// which does no harm: a row that is sent again replaces itself.

import { msg } from '../../base/messages.ts';
import { formatTime } from '../../base/time.ts';
import type { SetAside } from '../sinks/sink.ts';
import { type Line, packLines } from './inserts.ts';
import { CODES, isRefusal, type Refusal } from './transport.ts';

/** Only these errors are caused by a row. After any other error the rows are kept and sent again. */
const ROW_FAULTS = [
  CODES.timeOutOfRange,
  CODES.badValue,
  CODES.valueTooLong,
  CODES.statementTooLong,
  CODES.tableOfOtherSupertable,
];

/** No database has a shorter retention, so all times between two refused times this close are refused too. */
const SHORTEST_KEEP = 86_400e6;

type Send = (sql: string) => Promise<unknown>;

async function refusalOf(lines: readonly Line[], send: Send): Promise<Refusal | undefined> {
  try {
    for (const { sql } of packLines(lines)) await send(sql);
    return undefined;
  } catch (error) {
    if (isRefusal(error, ...ROW_FAULTS)) return error as Refusal;
    throw error;
  }
}

const isUntimely = (refusal: Refusal | undefined): boolean => refusal?.serverCode === CODES.timeOutOfRange;

function setAsideAll(lines: readonly Line[], refusal: Refusal): SetAside[] {
  return lines.map(({ seq, at }) => ({
    seq,
    reason: isUntimely(refusal)
      ? msg`its time, ${formatTime(at)}, is outside what the database keeps (KEEP)`
      : refusal.message,
  }));
}

async function bisect(lines: readonly Line[], send: Send): Promise<SetAside[]> {
  const refusal = await refusalOf(lines, send);
  if (!refusal) return [];
  const [first, last] = [lines[0] as Line, lines.at(-1) as Line];
  if (first === last) return setAsideAll(lines, refusal);
  // A backlog that is too old as a whole costs three statements, not two for each row.
  if (isUntimely(refusal) && last.at - first.at < SHORTEST_KEEP) {
    const bothEnds = isUntimely(await refusalOf([first], send)) && isUntimely(await refusalOf([last], send));
    if (bothEnds) return setAsideAll(lines, refusal);
  }
  const middle = lines.length >> 1;
  return [...(await bisect(lines.slice(0, middle), send)), ...(await bisect(lines.slice(middle), send))];
}

/** Stores every line that the server accepts, and returns the rest. */
export function insertOrSetAside(lines: readonly Line[], send: Send): Promise<SetAside[]> {
  return bisect(
    [...lines].sort((a, b) => a.at - b.at),
    send,
  );
}
