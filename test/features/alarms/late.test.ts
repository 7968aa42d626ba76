import { connect } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { startGateway } from '../../support/gateway.ts';
import { eventually, memorySink } from '../sinks/support.ts';
import { PROBE, probes, siteWith } from './support.ts';

const RULE = { id: 'high', model: 'probe', point: 'level', above: 90, deadband: 10 };

/** A device on a socket that dates its readings. `send` takes pairs of an age in seconds and a level. */
async function start({ rule = RULE, now = Date.now(), folder = undefined } = {}) {
  const peer = memorySink();
  const site = { ...siteWith([rule], probes(1)), sinks: [{ id: 'out', kind: 'memory' }] };
  const running = await startGateway({ ...site, models: [PROBE] }, { sinks: [peer.kind], ...(folder && { folder }) });
  const socket = connect(running.port('field'), '127.0.0.1').on('error', () => {});
  onTestFinished(() => void socket.destroy());
  const timeOf = (age) => new Date(now - age * 1000).toISOString().replace('Z', '000Z');
  let sent = 0;
  return {
    ...{ ...running, peer, now, timeOf },
    list: async () => (await running.call('alarms.list')).alarms,
    raised: async () =>
      (await running.call('alarms.journal', { event: 'raised' })).entries.reverse().map(({ alarm }) => alarm),
    async send(...readings) {
      const lines = [...readings.map(([age, level]) => ({ at: timeOf(age), level })), { count: ++sent }];
      socket.write(lines.map((line) => `${JSON.stringify({ device: 'p0', ...line })}\n`).join(''));
      await eventually(() => running.gateway.device('p0').stateOf(2)).toMatchObject({
        value: BigInt(sent),
        quality: 'good',
      });
    },
  };
}

test('a trip dated 90 s ago is a late alarm with both times, in the list, the journal and a sink', async () => {
  const site = await start();
  await site.send([90, 95]);
  const late = { late: true, deviceAt: site.timeOf(90), receivedAt: expect.any(String), value: 95, active: true };
  expect(await site.list()).toMatchObject([late]);
  expect((await site.list())[0].receivedAt >= site.timeOf(0)).toBe(true);
  await eventually(() => site.peer.events.filter(({ type }) => type === 'alarm')).toMatchObject([{ alarm: late }]);
  await site.send([0, 96]);
  expect(await site.raised()).toMatchObject([late]);
  await site.send([-1, 50]);
  expect(await site.list()).toMatchObject([{ active: false }]);
});

test('late readings neither clear nor replace what newer values have raised', async () => {
  const site = await start();
  await site.send([0, 95]);
  const [live] = await site.list();
  await site.send([300, 50], [200, 99], [100, 50]);
  expect(await site.list()).toMatchObject([live, { late: true, active: false, deviceAt: site.timeOf(200) }]);
  expect(live.late).toBeUndefined();
});

const BACKLOG = [50, 95, 85, 99, 50, 85, 96, 97, 50].map((level, index) => [900 - index * 10, level]);

test.each([
  ['before the present value', BACKLOG, [890, 840]],
  ['after the present value', [[0, 50], ...BACKLOG], [890, 840]],
  ['newest first', [[0, 50], ...BACKLOG.toReversed()], [830, 870]],
])('a backlog %s gives one alarm an excursion, and none when it is repeated', async (_, readings, ages) => {
  const first = await start();
  await first.send(...readings);
  await first.send(...readings);
  const expected = ages.map((age) => ({ deviceAt: first.timeOf(age) }));
  expect(await first.raised()).toMatchObject(expected);
  await first.call('alarms.acknowledge', { ids: (await first.list()).map(({ id }) => id) });
  await first.stop();
  const second = await start({ now: first.now, folder: first.folder });
  await second.send([830, 97], ...readings);
  expect(await second.raised()).toMatchObject(expected);
  expect(await second.list()).toEqual([]);
});

test('many excursions in one backlog are not taken for chatter', async () => {
  const site = await start();
  await site.send(...Array.from({ length: 24 }, (_, index) => [900 - index * 20, index % 2 ? 50 : 95]));
  expect(await site.raised()).toHaveLength(12);
});

test('a reading that raised its alarm on time raises none when it comes again', async () => {
  const site = await start();
  await site.send([3, 95], [2, 96], [1, 50], [3, 95], [2, 96]);
  expect(await site.raised()).toHaveLength(1);
});

test("a delay is measured by the device's clock", async () => {
  const site = await start({ rule: { ...RULE, delay: '15s' } });
  await site.send([900, 95], [890, 50], [800, 95], [790, 95], [780, 95], [770, 50], [700, 95], [680, 50]);
  expect(await site.raised()).toMatchObject([{ deviceAt: site.timeOf(800) }, { deviceAt: site.timeOf(700) }]);
  expect((await site.list()).filter(({ active }) => active)).toEqual([]);
});

test('a lone late trip is raised once nothing has contradicted it for its delay', async () => {
  const site = await start({ rule: { ...RULE, delay: '200ms' } });
  await site.send([90, 95]);
  await eventually(site.list).toMatchObject([{ late: true, active: true }]);
});
