import { joined, msg } from '../../base/messages.ts';
import type { ListProblem, Overrides, PointList } from './shapes.ts';

const MAX_PROBLEMS = 1000;
const MAX_NAMED = 20;

export const someOf = (items: readonly unknown[]): string =>
  joined([...items.slice(0, MAX_NAMED).map(String), items.length > MAX_NAMED && '…'], ', ');

/** Sorts problems of the whole file first and the rest by row, and limits their number. */
function inOrder(problems: readonly ListProblem[]): ListProblem[] {
  const sorted = [...problems].sort((a, b) => (a.row ?? 0) - (b.row ?? 0));
  const untold = sorted.splice(MAX_PROBLEMS).length;
  return untold > 0 ? [...sorted, { message: msg`${untold} more problems are not listed` }] : sorted;
}

/** Sets aside the rows that are skipped, once every problem is known. A list with no sound row keeps its problems. */
export function settle(list: PointList, { skip = [], skipWrong }: Overrides): PointList {
  const byRow = new Map(list.rows.map(({ row }): [number | undefined, ListProblem[]] => [row, []]));
  for (const problem of list.problems) byRow.get(problem.row)?.push(problem);
  const chosen = new Set(skip);
  const sound = list.rows.filter(({ row }) => !chosen.has(row) && byRow.get(row)?.length === 0);
  const rows = skipWrong && sound.length > 0 ? sound : list.rows.filter(({ row }) => !chosen.has(row));
  const kept = new Set(rows);
  const skipped = list.rows
    .filter((row) => !kept.has(row))
    .map((row) => ({ ...row, problems: byRow.get(row.row) ?? [] }));
  const aside = new Set<number | undefined>(skipped.map(({ row }) => row));
  const problems = list.problems.filter(({ row }) => !aside.has(row));
  if (rows.length === 0 && skipped.length > 0) problems.push({ message: msg`every row is skipped` });
  return { ...list, rows, skipped, problems: inOrder(problems) };
}
