import { describe, expect, test } from 'vitest';
import { totalTrend } from '../../core/history/totals.ts';
import { openSink, startTdengine } from '../support/tdengine.ts';
import { open, settled } from './support.ts';

const START = Math.floor(Date.now() / 3_600_000 - 2) * 3600e6;
const tags = { a: { dept: 'A' }, b: { dept: 'A' }, c: { dept: 'B' } };
const known = new Map(Object.entries(tags).map(([id, own]) => [id, { tags: own, holdsFor: 30_000, expected: true }]));
/** For ten minutes: a each 2 s, b each 10 s, and c each 10 s until it dies after five. */
const READINGS = Array.from({ length: 600 }, (_, second) => [
  ...(second % 2 === 0 ? [['a', second, 100]] : []),
  ...(second % 10 === 3 ? [['b', second, 20]] : []),
  ...(second % 10 === 7 && second < 300 ? [['c', second, 3]] : []),
]).flat();

async function localHistory() {
  const history = await open(undefined, { devicesOf: () => [...known].map(([id, { tags }]) => ({ id, tags })) });
  await history.define([{ id: 'meter', points: [{ name: 'kw', kind: 'number' }] }]);
  for (const [id, second, kw] of READINGS) history.series('meter', id, 'bus').append(START + second * 1e6, [kw]);
  await settled(history);
  return history;
}

async function tdengineSink() {
  const devices = Object.fromEntries(Object.entries(tags).map(([id, own]) => [id, { model: 'meter', tags: own }]));
  const { sink, row, write } = openSink(await startTdengine(), { models: { meter: { kw: 'number' } }, devices });
  await write(READINGS.map(([id, second, kw]) => row('meter', id, { kw }, START + second * 1e6)));
  return sink;
}

describe.each([
  ['local history', localHistory],
  ['TDengine', tdengineSink],
])('a total from %s', (_, start) => {
  test('is the same at any width of bucket, and says when it lacks a device', async () => {
    const source = await start();
    const levels = async (from, to, every, more = {}) => {
      const query = { model: 'meter', point: 'kw', fn: 'avg', from: START + from * 1e6, to: START + to * 1e6, every };
      const series = await totalTrend(source, { ...query, ...more }, known);
      return series.flatMap(({ name, rows }) => [
        ...new Set(rows.map((row) => `${name} ${row.value} -${row.missing}`)),
      ]);
    };
    for (const every of [1, 1000, 5000, 60_000, 300_000])
      expect(await levels(60, 300, every), `${every}`).toEqual(['meter 123 -0']);
    expect(await levels(240, 600, 1000)).toEqual(['meter 123 -0', 'meter 120 -1']);
    expect(await levels(60, 300, 1000, { by: 'dept' })).toEqual(['A 120 -0', 'B 3 -0']);
    expect(await levels(60, 300, 1000, { devices: ['b', 'c'] })).toEqual(['meter 23 -0']);
  });
});
