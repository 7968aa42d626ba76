import { createInterface } from 'node:readline';
import { expect, test, vi } from 'vitest';
import { SegmentWriter } from '../../../core/history/log/segments.ts';
import { memorySink } from '../../features/sinks/support.ts';
import { dial } from '../../support/field-peers.ts';
import { startGateway } from '../../support/gateway.ts';
import {
  ALWAYS,
  appendRows,
  archived,
  everything,
  filesIn,
  meter,
  open,
  openWithManyFiles,
  scratchDirectory,
  seeded,
  settled,
  T0,
} from '../support.ts';

const VALUES = [
  [1],
  [2],
  [0],
  [1, true],
  [1, false],
  [undefined, true],
  [1, true, 1n],
  [1, true, undefined, 1n],
  [1, true, 0x7ff0000000000001n, 2n ** 64n - 1n, '电表'],
  [1, true, 0x7ff0000000000001n, 2n ** 64n - 1n, ''],
  [],
];

const named = (values) =>
  Object.fromEntries(values.flatMap((value, n) => (value === undefined ? [] : [[meter.points[n].name, value]])));

test('exact repeats are stored once and all other readings are kept: across groups, files and restarts', async () => {
  const directory = scratchDirectory();
  const random = seeded(11);
  const [sent, taken, expected] = [new Set(), new Set(), []];
  for (let run = 0; run < 3; run++) {
    const history = await openWithManyFiles(directory);
    for (let burst = 0; burst < 4; burst++) {
      for (let n = 0; n < 150; n++) {
        const [device, kind] = [`m${random(3)}`, random(VALUES.length)];
        let at = T0 + random(8) + 5000 * random(3);
        history.series('meter', device, 'bus').append(at, VALUES[kind]);
        if (sent.size === sent.add(`${device} ${at} ${kind}`).size) continue;
        while (taken.has(`${device} ${at}`)) at++;
        taken.add(`${device} ${at}`);
        expected.push({ device, at, values: named(VALUES[kind]) });
      }
      await settled(history);
      await (burst === 1 ? archived(history, directory) : history.after(history.lastSeq - 1, 1));
    }
    expect((await everything(history)).map(({ device, at, values }) => ({ device, at, values }))).toEqual(expected);
    const counted = await history.sql('SELECT count(*)::INT FROM meter', { maxRows: 1, timeout: 60_000 });
    expect(counted.rows).toEqual([[expected.length]]);
    expect(history.health().incidents).toEqual([]);
    await history.close();
  }
  expect(expected.length).toBeLessThan(800);
});

test('a repeat is found in a sorted file, also after the points were put in another order', async () => {
  const directory = scratchDirectory();
  let history = await open(directory);
  await appendRows(history, 50_000);
  history.series('meter', 'm0', 'bus').append(T0, [7, true]);
  await history.close();
  history = await open(directory);
  await expect.poll(() => filesIn(directory, '.duckdb')).toEqual([expect.stringContaining('sorted')]);
  await history.define([{ id: 'meter', points: [meter.points[1], meter.points[0]] }]);
  const series = history.series('meter', 'm0', 'bus');
  series.append(T0, [undefined, 0]);
  series.append(T0, [true, 7]);
  await settled(history);
  await history.close();
  history = await open(directory);
  // The same values as the moved reading, but sent with the time that it was moved to.
  history.series('meter', 'm0', 'bus').append(T0 + 1, [7, true]);
  await settled(history);
  expect(await history.after(50_001, 1)).toEqual([
    { seq: 50_004, model: 'meter', device: 'm0', at: T0 + 2, values: { volts: 7, closed: true } },
  ]);
  expect(history.health().incidents).toEqual([]);
});

test('the repeat of a reading that could not be written is stored', async () => {
  const history = await open();
  const series = history.series('meter', 'm1', 'bus');
  const append = vi.spyOn(SegmentWriter.prototype, 'append').mockRejectedValueOnce(new Error('no space'));
  series.append(T0, [1]);
  await expect(settled(history)).rejects.toThrow('no space');
  append.mockRestore();
  series.append(T0, [1]);
  await settled(history);
  expect(await history.rows({ model: 'meter', device: 'm1', ...ALWAYS, limit: 9 })).toMatchObject([{ at: T0 }]);
});

test('a JSON device that sends a dated report again is acknowledged, and history and a sink have it once', async () => {
  const peer = memorySink();
  const site = {
    version: 1,
    links: [{ id: 'in', kind: 'tcp-server', host: '127.0.0.1', port: 0, accept: 'probe' }],
    models: [{ id: 'probe', protocol: 'json', points: [{ name: 'level' }] }],
    sinks: [{ id: 'out', kind: 'memory' }],
  };
  const at = new Date(Date.now() - 90_000).toISOString();
  let folder;
  for (const [levels, stored] of [
    [
      [1, 1, 2, 1, 3, 2, 2],
      [1, 2, 3],
    ],
    [
      [3, 1, 4, 4],
      [1, 2, 3, 4],
    ],
    [[2], [1, 2, 3, 4]],
  ]) {
    const plant = await startGateway(site, { folder, sinks: [peer.kind] });
    folder = plant.folder;
    const socket = await dial(plant.port('in'));
    const answers = createInterface(socket)[Symbol.asyncIterator]();
    for (const level of levels) {
      socket.write(`${JSON.stringify({ device: 'p1', at, level })}\n`);
      expect(JSON.parse((await answers.next()).value)).toMatchObject({ ok: true });
    }
    expect((await plant.rows('p1')).map(({ level }) => level)).toEqual(stored);
    await expect.poll(() => plant.call('sinks.list')).toMatchObject([{ state: 'ok', backlog: 0, lost: 0 }]);
    expect(peer.rows.map(({ values }) => values.level)).toEqual(stored);
    socket.destroy();
    await plant.stop();
  }
});
