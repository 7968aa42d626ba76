/** Where a point lies, in the units that its area is read in: bits, bytes or words. */
export interface Span {
  readonly area: string;
  readonly start: number;
  readonly count: number;
}

export interface MergeLimits {
  /** The most units that one request may cover, gaps included. */
  readonly maxCount: number;
  /** The most unused units between two neighbours. */
  readonly maxGap: number;
}

/**
 * Groups targets that one request can read, sorted by area and address. A target is never cut in
 * two, so one that is longer than `maxCount` gets a group of its own.
 */
export function mergeNeighbours<Target>(
  targets: readonly Target[],
  spanOf: (target: Target) => Span,
  limits: (area: string) => MergeLimits,
): Target[][] {
  const placed = targets.map((target) => ({ target, span: spanOf(target) }));
  placed.sort((a, b) => byAddress(a.span, b.span));

  const groups: { area: string; start: number; end: number; targets: Target[] }[] = [];
  for (const { target, span } of placed) {
    const { maxCount, maxGap } = limits(span.area);
    const end = span.start + span.count;
    const last = groups.at(-1);
    if (
      last?.area === span.area &&
      span.start - last.end <= maxGap &&
      Math.max(end, last.end) - last.start <= maxCount
    ) {
      last.end = Math.max(end, last.end);
      last.targets.push(target);
    } else {
      groups.push({ area: span.area, start: span.start, end, targets: [target] });
    }
  }
  return groups.map((group) => group.targets);
}

function byAddress(a: Span, b: Span): number {
  if (a.area !== b.area) return a.area < b.area ? -1 : 1;
  return a.start - b.start || a.count - b.count;
}
