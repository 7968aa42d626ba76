import type { ListProblem } from './shapes.ts';

const MAX_PROBLEMS = 1000;

/** Those of the whole file first, then by row, and no more than anyone would read. */
export function inOrder(problems: readonly ListProblem[]): ListProblem[] {
  const sorted = [...problems].sort((a, b) => (a.row ?? 0) - (b.row ?? 0));
  const untold = sorted.splice(MAX_PROBLEMS).length;
  return untold > 0 ? [...sorted, { message: `${untold} more problems are not listed` }] : sorted;
}
