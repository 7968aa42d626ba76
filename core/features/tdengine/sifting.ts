// Finds the rows for which the server refuses a statement. A refused INSERT may have stored some of its rows,
// which does no harm: a row that is sent again replaces itself.
import { formatTime } from '../../base/time.ts';
import type { SetAside } from '../sinks/sink.ts';
import { type Line, packLines } from './inserts.ts';
import { CODES, isRefusal, type Refusal } from './transport.ts';

/** Only these blame a row. Every other error holds the rows back, to be offered again. */
const ROW_FAULTS = [
  CODES.timeOutOfRange,
  CODES.badValue,
  CODES.valueTooLong,
  CODES.statementTooLong,
  CODES.tableOfOtherSupertable,
];

/** No database keeps less, so two refused times this close lie on the same side of what it takes. */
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

function blame(lines: readonly Line[], refusal: Refusal): SetAside[] {
  return lines.map(({ seq, at }) => ({
    seq,
    reason: isUntimely(refusal)
      ? `its time, ${formatTime(at)}, is outside what the database keeps (KEEP)`
      : refusal.message,
  }));
}

async function halve(lines: readonly Line[], send: Send): Promise<SetAside[]> {
  const refusal = await refusalOf(lines, send);
  if (!refusal) return [];
  const [first, last] = [lines[0] as Line, lines.at(-1) as Line];
  if (first === last) return blame(lines, refusal);
  // A backlog that is too old as a whole costs three statements, not two for each row.
  if (isUntimely(refusal) && last.at - first.at < SHORTEST_KEEP) {
    const bothEnds = isUntimely(await refusalOf([first], send)) && isUntimely(await refusalOf([last], send));
    if (bothEnds) return blame(lines, refusal);
  }
  const middle = lines.length >> 1;
  return [...(await halve(lines.slice(0, middle), send)), ...(await halve(lines.slice(middle), send))];
}

/** Stores every line that the server takes, and gives the others. */
export function sift(lines: readonly Line[], send: Send): Promise<SetAside[]> {
  return halve(
    [...lines].sort((a, b) => a.at - b.at),
    send,
  );
}
