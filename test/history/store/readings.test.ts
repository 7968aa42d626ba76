import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import {
  ALWAYS,
  appendRows,
  archived,
  everything,
  filesIn,
  meter,
  misplaced,
  open,
  openWithManyFiles,
  scratchDirectory,
  seeded,
  settled,
  T0,
} from '../support.ts';

const query = { model: 'meter', device: 'm1', ...ALWAYS, limit: 100 };

test('every kind of value comes back exactly, before and after a restart', async () => {
  const directory = scratchDirectory();
  const given = [
    [-0.95, true, -(2n ** 63n), 2n ** 64n - 1n, "'; DROP TABLE x; -- 电表\0\n"],
    [0, false, 0x7ff0000000000001n, 0xfff0000000000001n, ''],
    [undefined, undefined, -1n, undefined, undefined],
    [],
  ];
  const expected = given.map((values, row) => ({
    seq: row + 1,
    model: 'meter',
    device: 'm1',
    at: T0 + row,
    values: Object.fromEntries(
      values.flatMap((value, n) => (value === undefined ? [] : [[meter.points[n].name, value]])),
    ),
  }));
  let history = await open(directory);
  const series = history.series('meter', 'm1', 'bus');
  for (const [row, values] of given.entries()) series.append(T0 + row, values);
  await settled(history);
  for (let run = 0; run < 2; run++) {
    expect(history.lastSeq).toBe(4);
    expect(await everything(history)).toStrictEqual(expected);
    expect(await history.rows(query)).toStrictEqual(expected);
    expect(await history.rows({ ...query, limit: 2, newest: true })).toStrictEqual(expected.slice(2));
    expect(await history.latest('meter')).toStrictEqual(expected.slice(3));
    expect(await history.trend({ ...query, point: 'balance', every: 1000, fn: 'min' })).toEqual([
      { name: 'meter', rows: [{ at: T0, value: -(2n ** 63n) }] },
    ]);
    expect(history.devices()).toEqual([{ id: 'm1', model: 'meter', link: 'bus' }]);
    await history.close();
    history = await open(directory);
  }
});

test('a model gains, loses, retypes and recases points while devices still use their old series', async () => {
  const directory = scratchDirectory();
  let history = await open(directory);
  const old = history.series('meter', 'm1', 'bus');
  old.append(T0, [1.5, true]);
  const points = [
    { name: 'Volts', kind: 'text' },
    { name: 'volts', kind: 'int64' },
  ];
  const models = [
    { id: 'meter', points },
    { id: 'Meter', points: [] },
  ];
  await history.define(models);
  history.series('meter', 'm1', 'bus').append(T0 + 1, ['high', 7n]);
  old.append(T0 + 1, [2.5]);
  history.series('Meter', 'm1', 'bus').append(T0, []);
  await settled(history);
  await history.close();
  history = await open(directory);
  await history.define(models);
  expect((await history.rows(query)).map(({ at, values }) => [at - T0, values])).toEqual([
    [0, { volts: 1.5, closed: true }],
    [1, { Volts: 'high', volts: 7n }],
    [2, { volts: 2.5 }],
  ]);
  expect(await history.rows({ ...query, model: 'Meter' })).toMatchObject([{ seq: 4, at: T0 }]);
  const [sum] = await history.trend({ ...query, point: 'volts', every: 1000, fn: 'sum' });
  expect(sum.rows).toEqual([{ at: T0, value: 11 }]);
  await expect(history.define([meter, meter])).rejects.toThrow('defined twice');
});

test('a PLC with three thousand points and a site with many models are stored', async () => {
  const directory = scratchDirectory();
  const points = Array.from({ length: 3000 }, (_, n) => ({ name: `p${n}`, kind: 'number' }));
  const small = Array.from({ length: 50 }, (_, n) => ({ ...meter, id: `kind${n}` }));
  let history = await open(directory);
  await history.define([{ id: 'plc', points }, ...small]);
  const plc = history.series('plc', 'm1', 'bus');
  const values = points.map((_, n) => (n % 7 ? n : undefined));
  for (let row = 0; row < 400; row++) plc.append(T0 + row, values);
  for (const { id } of small) history.series(id, id, 'bus').append(T0, [1]);
  await settled(history);
  await history.close();
  history = await open(directory);
  const expected = Object.fromEntries(values.flatMap((n) => (n ? [[`p${n}`, n]] : [])));
  expect(await history.latest('plc')).toMatchObject([{ seq: 400, values: expected }]);
  expect((await everything(history, 399)).map((row) => row.model)).toEqual(['plc', ...small.map(({ id }) => id)]);
  expect(history.health()).toMatchObject({ state: 'ok', incidents: [] });
});

test('only exact collisions move: in bursts, out of order, across files and restarts', async () => {
  const directory = scratchDirectory();
  const random = seeded(6);
  const taken = new Set();
  const expected = [];
  for (let run = 0; run < 2; run++) {
    const history = await openWithManyFiles(directory);
    for (let burst = 0; burst < 4; burst++) {
      for (let n = 0; n < 1500; n++) {
        const device = `m${random(3)}`;
        const times = [T0, T0 + random(3000), T0 + 1e6 + expected.length * 2, -random(50), T0 + 1e6 + random(9000)];
        let at = times[device === 'm0' ? 2 : random(5)] + 0;
        history.series('meter', device, 'bus').append(at, [expected.length]);
        while (taken.has(`${device} ${at}`)) at++;
        taken.add(`${device} ${at}`);
        expected.push(`${device} ${at}`);
      }
      await settled(history);
      await (burst === 1 ? archived(history, directory) : history.after(history.lastSeq - 1, 1));
    }
    expect((await everything(history)).map(({ device, at }) => `${device} ${at}`)).toEqual(expected);
    await history.close();
  }
});

test('late readings take their place in time, whichever file holds them', async () => {
  const directory = scratchDirectory();
  const history = await openWithManyFiles(directory);
  history.series('meter', 'quiet', 'bus').append(T0, [0]);
  for (const times of [
    [50, 90],
    [10, 70],
    [30, 60],
  ]) {
    await archived(history, directory);
    for (const at of times) history.series('meter', 'm1', 'bus').append(T0 + at, [at]);
  }
  await settled(history);
  const volts = async (more) => (await history.rows({ ...query, ...more })).map((row) => row.values.volts);
  expect(await volts({ limit: 2 })).toEqual([10, 30]);
  expect(await volts({ limit: 2, newest: true })).toEqual([70, 90]);
  expect(await volts({ from: T0 + 30, to: T0 + 70 })).toEqual([30, 50, 60]);
  const latest = await history.latest('meter');
  expect(Object.fromEntries(latest.map((row) => [row.device, row.values.volts]))).toEqual({ quiet: 0, m1: 90 });
});

test('a closed file is sorted by device, and a sink still reads it in sequence', async () => {
  const directory = scratchDirectory();
  const history = await open(directory);
  await appendRows(history, 60_000);
  await history.close();
  const [unsorted] = filesIn(directory, '.duckdb');
  const content = readFileSync(unsorted);
  const sorting = await open(directory);
  await expect.poll(() => filesIn(directory, '.duckdb')).toEqual([expect.stringContaining('sorted')]);
  await sorting.close();
  // What a crash leaves before and after the sorted copy takes over.
  writeFileSync(unsorted, content);
  writeFileSync(unsorted.replace('arrival', 'sorting'), 'half');
  const again = await open(directory);
  const rows = await everything(again);
  expect([rows.length, misplaced(rows)]).toEqual([60_000, undefined]);
  expect([filesIn(directory, '.duckdb').length, again.health().incidents]).toEqual([1, []]);
  expect(await again.after(777, 2)).toMatchObject([{ seq: 778, device: 'm7' }, { seq: 779 }]);
});

test('devices are remembered with their last link until they are forgotten', async () => {
  const directory = scratchDirectory();
  const history = await open(directory);
  for (let n = 0; n < 1200; n++) history.series('meter', `m${n}`, 'bus').append(T0, [n]);
  await settled(history);
  await Promise.all(Array.from({ length: 1199 }, (_, n) => history.forget('meter', `m${n + 1}`)));
  history.series('meter', 'm0', 'radio');
  await history.close();
  const again = await open(directory);
  expect(again.devices()).toEqual([{ id: 'm0', model: 'meter', link: 'radio' }]);
  expect(await again.rows(query)).toHaveLength(1);
});

test('groups settle once, in order, and a faulty listener harms no other', async () => {
  const history = await open();
  const series = history.series('meter', 'm1', 'bus');
  const order = [];
  for (let n = 0; n < 20; n++) {
    for (let row = 0; row < 600; row++) series.append(T0, [n]);
    history.group.onSettled(() => JSON.parse('{'));
    history.group.onSettled((error) => order.push(error ?? (history.lastSeq >= (n + 1) * 600 && n)));
    await new Promise(setImmediate);
  }
  expect(() => series.append(Number.NaN, [1])).toThrow('not a time');
  await history.close();
  expect(order).toEqual([...Array(20).keys()]);
  series.append(T0, [1]);
  await expect(settled(history)).rejects.toThrow('closed');
});
