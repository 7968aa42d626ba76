import type { ListProblem } from './shapes.ts';

const MAX_PROBLEMS = 1000;

/** Sorts problems of the whole file first and the rest by row, and limits their number. */
export function inOrder(problems: readonly ListProblem[]): ListProblem[] {
  const sorted = [...problems].sort((a, b) => (a.row ?? 0) - (b.row ?? 0));
  const untold = sorted.splice(MAX_PROBLEMS).length;
  return untold > 0 ? [...sorted, { message: `${untold} more problems are not listed` }] : sorted;
}
