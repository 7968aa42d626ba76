import fc from 'fast-check';
import { expect, test } from 'vitest';
import { mergeNeighbours } from '../../../core/wire/protocols/merge.ts';

const merge = (spans, limits) =>
  mergeNeighbours(
    spans,
    (span) => span,
    () => limits,
  );
const at = (start, count = 1, area = 'D') => ({ area, start, count });

test('neighbours share a request; a wide gap, a full request or another area starts a new one', () => {
  const groups = merge([at(9), at(0, 2), at(4), at(0, 1, 'W'), at(10, 5), at(15)], { maxCount: 6, maxGap: 2 });
  expect(groups).toEqual([[at(0, 2), at(4)], [at(9), at(10, 5)], [at(15)], [at(0, 1, 'W')]]);
});

test('a point inside a longer one does not shorten the group', () => {
  expect(merge([at(0, 8), at(1), at(8)], { maxCount: 9, maxGap: 0 })).toHaveLength(1);
});

test('every point is read once, and only a point that is too long by itself exceeds the limit', () => {
  const span = fc.record({
    area: fc.constantFrom('a', 'b'),
    start: fc.nat(80),
    count: fc.integer({ min: 1, max: 14 }),
  });
  const property = fc.property(fc.array(span), (spans) => {
    const groups = merge(spans, { maxCount: 12, maxGap: 3 });
    expect(groups.flat()).toHaveLength(spans.length);
    expect(new Set(groups.flat()).size).toBe(spans.length);
    for (const group of groups.filter((each) => each.length > 1)) {
      expect(Math.max(...group.map(({ start, count }) => start + count)) - group[0].start).toBeLessThanOrEqual(12);
      expect(new Set(group.map(({ area }) => area)).size).toBe(1);
    }
  });
  fc.assert(property, { seed: 1 });
});
