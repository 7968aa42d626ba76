import { expect, test, vi } from 'vitest';
import { listenFor, unusedPort } from '../../support/field-peers.ts';
import { LISTENER, probes, siteWith, startOnClock } from './support.ts';

const idsOf = (devices) => devices.map(({ id }) => id);
const raised = async (site) => (await site.journal({ event: 'raised' })).map(({ alarm }) => alarm.kind);

async function startHeard(devices, rules = [], links = undefined) {
  const site = await startOnClock(siteWith(rules, devices, links));
  for (const { id } of devices) site.report(id);
  return site;
}

test('a device that redials makes no alarm, one that stays away does, and its return clears it', async () => {
  const site = await startHeard(probes(3));
  site.vanish('p0');
  site.pass(9);
  site.report('p0');
  site.vanish('p0');
  site.pass(9);
  expect(site.list()).toEqual([]);
  site.pass(3);
  expect(site.active()).toMatchObject([{ kind: 'offline', device: 'p0', detail: 'the connection was closed' }]);
  site.report('p0');
  expect(site.active()).toEqual([]);
});

test('after a start a device has as long as it may take to report; rules tune the alarm or turn it off', async () => {
  const rules = [
    { id: 'all', when: 'offline', priority: 'low' },
    { id: 'spare', when: 'offline', devices: ['p2'], enabled: false },
  ];
  const devices = probes(4, (index) => ({ every: '1m', enabled: index < 3 }));
  const site = await startOnClock(siteWith(rules, devices));
  site.pass(179, () => site.report('p0'));
  expect(site.list()).toEqual([]);
  site.pass(3);
  expect(site.active()).toMatchObject([{ device: 'p1', priority: 'low' }]);
});

test('five hundred dial-in devices that fall silent behind a sound listener make one alarm, and no flood on return', async () => {
  const devices = probes(500);
  const site = await startHeard(devices);
  const everyMinute = (second) => devices.filter((_, index) => index % 60 === second % 60);
  site.pass(60, (second) => idsOf(everyMinute(second)).map((id) => site.report(id)));
  site.pass(400);
  expect(site.active()).toMatchObject([{ kind: 'outage', link: 'field', devices: 500, priority: 'high' }]);
  site.pass(150, (second) => idsOf(everyMinute(second)).map((id) => id === 'p7' || site.report(id)));
  expect(site.active()).toMatchObject([{ kind: 'offline', device: 'p7' }]);
  expect(await raised(site)).toEqual(['outage', 'offline']);
});

test('devices that time out far apart are one alarm from the first on', async () => {
  const site = await startHeard(probes(3));
  site.pass(100, (second) => second % 40 === 0 && site.report(`p${second / 40}`));
  site.pass(400);
  expect(await raised(site)).toEqual(['outage']);
});

test('a dead DTU is one alarm, and so are many DTUs that go together', async () => {
  const devices = probes(30, (index) => ({ dtu: `D${Math.floor(index / 3)}` }));
  const site = await startHeard(devices, [], [{ ...LISTENER, dtu: { heartbeat: 'ff' } }]);
  for (const { id } of devices.slice(0, 3)) site.vanish(id);
  site.pass(12);
  expect(site.active()).toMatchObject([{ kind: 'outage', dtu: 'D0', devices: 3 }]);
  for (const { id } of devices.slice(3, 24)) site.vanish(id);
  site.pass(12);
  expect(site.active().map(({ dtu, devices }) => [dtu, devices])).toEqual([
    ['D0', 3],
    [undefined, 21],
  ]);
});

test('an acknowledged outage does not hide a device that fails later', async () => {
  const site = await startHeard(probes(10));
  for (const { id } of probes(6)) site.vanish(id);
  site.pass(12);
  await site.call('alarms.acknowledge', { ids: idsOf(site.list()) });
  site.pass(30, () => site.report('p9'));
  expect((await site.call('alarms.list')).counts.unacknowledged).toBe(0);
  site.vanish('p9');
  site.pass(12);
  expect((await site.call('alarms.list')).counts).toMatchObject({ current: 1, unacknowledged: 1 });
});

test('a dead link is one alarm, also over a restart, and its devices get time to come back', async () => {
  const port = await unusedPort();
  const content = siteWith([], probes(500), [{ id: 'field', kind: 'tcp-client', host: '127.0.0.1', port }]);
  const first = await startOnClock(content);
  first.pass(120);
  expect(first.list()).toMatchObject([{ kind: 'link-down', link: 'field', devices: 500, active: true }]);
  await first.stop();

  const site = await startOnClock(content, { folder: first.folder });
  site.pass(120);
  await listenFor(() => {}, port);
  await vi.waitUntil(async () => (await site.link('field')).state === 'connected', { timeout: 30_000, interval: 100 });
  site.pass(20);
  for (const { id } of probes(500)) site.report(id);
  site.pass(120);
  expect(site.active()).toEqual([]);
  expect(await raised(site)).toEqual(['link-down']);
});
