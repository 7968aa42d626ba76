import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Journal } from '../../../core/base/state/journal.ts';
import { scratchFolder } from '../../support/gateway.ts';
import { lacksMosquitto, startMosquitto } from '../../support/mosquitto.ts';
import { lacksRedis, startRedis } from '../../support/redis.ts';
import { eventually, memorySink, range, startPlant } from './support.ts';

const site = { alarms: [{ id: 'test-disk', when: 'disk-low', enabled: false }] };
const numbersOf = (events) => events.filter(({ type }) => type === 'alarm').map(({ alarm }) => alarm.value);

async function start({ entry = { kind: 'memory' }, down = undefined, ...options } = {}) {
  const peer = Object.assign(memorySink(), { down });
  const plant = await startPlant([{ id: 'out', ...entry }], { sinks: [peer.kind], site, ...options });
  const { list, store } = plant.gateway.features.alarms;
  const raise = (from, to) => {
    for (const value of range(from, to))
      list.raise({ key: `k${value}`, kind: 'handler-failed', priority: 'low', message: 'Test', value });
    return store.flush();
  };
  return { peer, plant, list, raise, got: () => numbersOf(peer.events) };
}

test.skipIf(lacksRedis)('5,000 alarms at once all reach Redis, in order', async () => {
  const redis = await startRedis({ persistence: false });
  onTestFinished(redis.close);
  const { raise } = await start({ entry: { kind: 'redis', url: redis.url } });
  await raise(1, 5000);
  await eventually(async () => (await redis.read('readings:events')).length).toBeGreaterThanOrEqual(5000);
  expect(numbersOf(await redis.read('readings:events'))).toEqual(range(1, 5000));
});

test.skipIf(lacksMosquitto)('50 alarms at once all reach a broker, in order', async () => {
  const broker = await startMosquitto({ persistence: false });
  onTestFinished(broker.close);
  const { messages } = await broker.subscribe('switchyard-status/out/events/alarm');
  const { raise } = await start({ entry: { kind: 'mqtt', url: broker.url } });
  await raise(1, 50);
  await eventually(() => numbersOf(messages.map(({ text }) => JSON.parse(text)))).toEqual(range(1, 50));
});

test('an event has the shape of the API topic, and a new detail follows in its place', async () => {
  const { peer, list, raise } = await start();
  void raise(1, 1);
  list.amend({ key: 'k1', detail: 'worse' });
  list.retire('k1', 'over');
  const common = { type: 'alarm', at: expect.any(String), skipped: 0, alarm: expect.objectContaining({ key: 'k1' }) };
  await eventually(() => peer.events).toEqual([
    { ...common, event: 'raised', seq: 1 },
    { ...common, event: 'changed' },
    { ...common, event: 'cleared', seq: 2, note: 'over' },
  ]);
});

test('alarms of an outage are delivered from the files that a kill leaves', async () => {
  const first = await start({ down: 'gone' });
  await first.raise(1, 1200);
  const folder = scratchFolder();
  const filter = (path) => !/\.draft$|lock/.test(path.slice(first.plant.folder.length));
  cpSync(join(first.plant.folder, 'data/state'), join(folder, 'data/state'), { recursive: true, filter });
  const second = await start({ folder });
  await eventually(second.got).toEqual(range(1, 1200));
  await second.plant.stop();
  const third = await start({ folder });
  await third.raise(1201, 1201);
  await eventually(third.got).toEqual([1201]);
});

test('a sink that takes readings but refuses alarms says so, and gets them later', async () => {
  const { peer, plant, raise, got } = await start();
  const { event } = peer;
  let refusals = 0;
  peer.event = () => Promise.reject(new Error(`full ${++refusals}`));
  await raise(1, 1);
  await eventually(() => refusals).toBeGreaterThan(3);
  await plant.store(1);
  await eventually(() => plant.sink()).toMatchObject({ state: 'failed', seq: 1, alarmBacklog: 1 });
  peer.event = event;
  await plant.call('sinks.retry', { id: 'out' });
  await eventually(got).toEqual([1]);
  await eventually(() => plant.sink()).toMatchObject({ state: 'ok', lost: 0, alarmBacklog: 0 });
});

test('one alarm that is always refused holds up no other, and is counted as lost', async () => {
  const { peer, plant, raise, got } = await start();
  const { event } = peer;
  peer.event = (one) => (one.alarm.value === 1 ? Promise.reject(new Error('a bug')) : event(one));
  await raise(1, 2000);
  await eventually(got).toEqual(range(2, 2000));
  await eventually(() => plant.sink()).toMatchObject({ state: 'ok', lost: 1, alarmBacklog: 0 });
});

test('alarms go out while the disk is full, and the stored cursor stays behind them', async () => {
  const { plant, raise, got } = await start();
  const full = vi.spyOn(Journal.prototype, 'append').mockRejectedValue(new Error('the disk is full'));
  onTestFinished(() => full.mockRestore());
  await raise(1, 3);
  await eventually(got).toEqual([1, 2, 3]);
  await plant.stop();
  expect(readFileSync(join(plant.folder, 'data/state/sinks.json'), 'utf8')).toContain('"alarmSeq":0');
});

test.each([
  [
    'that the journal has dropped are counted as lost',
    3,
    (state) => rmSync(join(state, 'alarms'), { recursive: true }),
  ],
  [
    'from before a sinks.json of the first release are not sent',
    0,
    (state) => {
      const path = join(state, 'sinks.json');
      writeFileSync(path, readFileSync(path, 'utf8').replace(/,"alarmSeq":\d+/, ''));
    },
  ],
])('alarms %s', async (_, lost, alter) => {
  const first = await start({ down: 'gone' });
  await first.raise(1, 3);
  await first.plant.stop();
  alter(join(first.plant.folder, 'data/state'));
  const { plant, raise, got } = await start({ folder: first.plant.folder });
  await raise(4, 4);
  await eventually(got).toEqual([4]);
  await eventually(() => plant.sink()).toMatchObject({ lost, alarmBacklog: 0 });
});

test('a cursor beyond the end of a replaced journal skips no new alarm', async () => {
  const first = await start();
  await first.raise(1, 3);
  await eventually(first.got).toHaveLength(3);
  await first.plant.stop();
  for (const name of ['alarms', 'alarms.json'])
    rmSync(join(first.plant.folder, 'data/state', name), { recursive: true });
  const { raise, got } = await start({ folder: first.plant.folder });
  await raise(4, 4);
  await eventually(got).toEqual([4]);
});
