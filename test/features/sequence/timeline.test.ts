import { expect, test } from 'vitest';
import { Timeline } from '../../../core/features/sequence/timeline.ts';

function seeded(seed) {
  let state = seed;
  return (below) => {
    state = (state * 48271) % 2147483647;
    return state % below;
  };
}

test('dated readings give the same changes in any order, however often they are sent', () => {
  for (let seed = 1; seed <= 300; seed++) {
    const random = seeded(seed * 7919);
    const readings = Array.from({ length: 2 + random(50) }, (_, at) => ({ at, value: random(3) }));
    const arriving = [...readings, ...readings.filter(() => random(2))].map((reading) => ({
      reading,
      by: random(1e6),
    }));
    const stored = new Map();
    let timeline = new Timeline();
    const restored = new Timeline();
    for (const { reading } of arriving.sort((a, b) => a.by - b.by)) {
      timeline.place({ ...reading, receivedAt: 0, dated: true, change: false }, (mark, byTime) => {
        stored.set(mark.at, mark.change);
        restored.restore({ ...mark }, byTime);
      });
    }
    const changes = readings.filter(({ at, value }) => at > 0 && value !== readings[at - 1].value).map(({ at }) => at);
    expect([...stored].flatMap(([at, change]) => (change ? [at] : [])).sort((a, b) => a - b)).toEqual(changes);
    timeline = restored;
    expect(timeline.marks.filter(({ change }) => change).map(({ at }) => at)).toEqual(changes);
  }
});

test('a long backlog behind a busy point lists its changes only', () => {
  const timeline = new Timeline();
  const listed = [];
  const place = (at, value) =>
    timeline.place(
      { at, value, receivedAt: 0, dated: true, change: false },
      (mark) => mark.change && listed.push(mark.at),
    );
  for (let at = 1000; at < 1200; at++) place(at, at % 2 === 0);
  listed.length = 0;
  for (let at = 0; at < 300; at++) place(at, at < 100 || at >= 200);
  expect(listed).toEqual([0, 100, 200]);
});
