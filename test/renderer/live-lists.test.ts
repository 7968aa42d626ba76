import { expect, test } from 'vitest';
import { bucketsOf, withTail } from '../../renderer/charts/buckets.ts';
import { readTrend, trendHref } from '../../renderer/charts/pens.ts';
import { parseRoute } from '../../renderer/routing/router.ts';
import { frameMatches, mergeFrames } from '../../renderer/screens/trace/frames.ts';
import { trendAsRows } from '../../renderer/screens/trends/export.ts';

test('a chart that is live for a shift holds one window of samples, and forgets a device that has left', () => {
  let buckets = new Map([['gone', [{ at: 0, value: 1 }]]]);
  for (let now = 1; now <= 8 * 3600; now++) {
    const tail = new Map([['here', [now - 1, now].map((at) => ({ at, value: now }))]]);
    buckets = withTail(buckets, tail, now - 59, now - 1);
  }
  expect([...buckets].map(([name, samples]) => [name, samples.length])).toEqual([['here', 60]]);
  expect(buckets.get('here').at(-2)).toEqual({ at: 8 * 3600 - 1, value: 8 * 3600 });
});

test('a 64-bit counter is exported exactly, and a gap as an empty cell', () => {
  const [first, second] = ['2026-01-31T08:00:00.000Z', '2026-01-31T08:00:01.000Z'];
  const series = [
    { name: 'a', rows: [{ at: first, value: '18446744073709551615' }] },
    { name: 'b', rows: [{ at: second, value: false }] },
  ];
  const charted = [...bucketsOf({ series })].map(([name, samples]) => ({ name, samples }));
  expect(trendAsRows(charted, 'last')).toEqual([
    ['Time', 'a last', 'b last'],
    [new Date(first), 2n ** 64n - 1n, undefined],
    [new Date(second), undefined, 0],
  ]);
});

test('a trend survives its address, and a mangled address gives an empty chart', () => {
  const trend = {
    pens: [{ model: 'm', point: 'p', by: 'device', devices: ['a&b', '温'] }],
    period: { from: 1000, to: 9000 },
    fn: 'max',
    source: 'archive',
  };
  expect(readTrend(parseRoute(trendHref(trend)).query)).toEqual(trend);
  for (const pens of ['[', '{}', '[null, 1, {"model": "m", "point": "p", "devices": "x"}]']) {
    expect(readTrend(new URLSearchParams({ pens, last: '-1', fn: 'x' }))).toEqual({ pens: [], period: 300_000 });
  }
});

test('a request learns its outcome from a later frame of its exchange', () => {
  const frame = (seq, id, state) => ({ seq, exchange: { id, state } });
  const merged = mergeFrames(
    [frame(1, 1, 'sent'), frame(2, 2, 'sent')],
    [frame(2, 2, 'sent'), frame(3, 1, 'timed-out')],
  );
  expect(merged).toEqual([frame(1, 1, 'timed-out'), frame(2, 2, 'sent'), frame(3, 1, 'timed-out')]);
});

test('a search for bytes does not match across half bytes', () => {
  const frame = { summary: '', link: '', peer: '', fields: [], hex: '0a1b2c' };
  expect(['1B 2c', 'a1b2'].map((search) => frameMatches(frame, search))).toEqual([true, false]);
});
