import { expect, test } from 'vitest';
import { BadValue } from '../../../core/base/values/point.ts';
import { MAX_LISTED } from '../../../core/features/alarms/alarm-list.ts';
import { probes, siteWith, startOnClock } from './support.ts';

const HIGH = { id: 'high', model: 'probe', point: 'level', above: 0.3 };
const QUIET = { id: 'quiet', when: 'offline', enabled: false };

test('a value that hovers at its limit makes one alarm, which clears exactly at the deadband', async () => {
  const site = await startOnClock(siteWith([{ ...HIGH, deadband: 0.1 }]));
  site.report('p0', { level: 0.3 });
  expect(site.list()).toEqual([]);
  for (const level of [0.31, 0.29, 0.35, 0.21]) site.report('p0', { level });
  expect(site.active()).toMatchObject([{ device: 'p0', message: 'level > 0.3 m', value: 0.31, occurrences: 1 }]);
  site.report('p0', { level: 0.2 });
  expect(site.list()).toMatchObject([{ active: false }]);
  await site.call('alarms.acknowledge', { ids: [site.list()[0].id], note: 'seen' });
  expect(site.list()).toEqual([]);
  expect((await site.journal()).map(({ event, by, note }) => [event, by, note])).toEqual([
    ['raised', undefined, undefined],
    ['cleared', undefined, undefined],
    ['acknowledged', 'tester', 'seen'],
  ]);
});

test('a delay must run unbroken, needs no further report, and outlasts an edit elsewhere in the site', async () => {
  const site = await startOnClock(siteWith([{ ...HIGH, delay: '5s' }]));
  site.report('p0', { level: 1 });
  site.pass(4);
  site.report('p0', { level: 0 });
  site.report('p0', { level: 1 });
  site.pass(4);
  await site.change({ action: 'set', key: 'name', value: 'Renamed' });
  expect(site.list()).toEqual([]);
  site.pass(1);
  expect(site.active()).toHaveLength(1);
});

test('a stale or bad value neither raises nor clears', async () => {
  const devices = probes(2, () => ({ stale: '3s' }));
  const site = await startOnClock(siteWith([QUIET, { ...HIGH, delay: '5s' }], devices));
  site.report('p0', { level: 1 });
  site.pass(6, () => site.report('p1', { level: 1 }));
  expect(site.active()).toMatchObject([{ device: 'p1' }]);
  site.report('p1', { level: new BadValue('broken wire') });
  site.vanish('p1');
  await site.change({ action: 'patch', section: 'alarms', id: 'high', settings: { above: 2 } });
  site.pass(20);
  expect(site.active()).toMatchObject([{ device: 'p1' }]);
  site.report('p1', { level: 1 });
  expect(site.active()).toEqual([]);
});

test('states go by value or label, 64-bit ones exactly, and only on the devices that a rule names', async () => {
  const rules = [
    { id: 'door', model: 'probe', point: 'door', is: 'open', tags: { room: 'A' } },
    { id: 'count', model: 'probe', point: 'count', isNot: '9007199254740993', devices: ['p1'] },
  ];
  const devices = probes(2, (index) => ({ tags: { room: 'AB'[index] } }));
  const site = await startOnClock(siteWith(rules, devices));
  site.report('p1', { door: true, count: 9007199254740993n });
  expect(site.list()).toEqual([]);
  for (const id of ['p0', 'p1']) site.report(id, { door: true, count: 9007199254740992n });
  expect(site.active()).toMatchObject([
    { device: 'p0', message: 'door = open' },
    { device: 'p1', rule: 'count', value: '9007199254740992' },
  ]);
});

test('a new rule applies at once, and an alarm whose rule or device goes is cleared with the reason', async () => {
  const site = await startOnClock(siteWith([]));
  for (const id of ['p0', 'p1']) site.report(id, { level: 1 });
  await site.change({ action: 'add', section: 'alarms', entry: HIGH });
  expect(site.active()).toHaveLength(2);
  await site.change({ action: 'remove', section: 'devices', id: 'p0' });
  await site.change({ action: 'patch', section: 'alarms', id: 'high', settings: { enabled: false } });
  expect((await site.journal({ event: 'cleared' })).map(({ note }) => note)).toEqual([
    'its device was removed',
    'its rule no longer applies',
  ]);
});

test('an acknowledgement is for the occurrence that the operator saw, and only an operator may give it', async () => {
  const site = await startOnClock(siteWith([HIGH]));
  site.report('p0', { level: 1 });
  const ids = [site.list()[0].id];
  await expect(site.call('alarms.acknowledge', { ids }, { role: 'viewer' })).rejects.toThrow(/needs the role operator/);
  site.report('p0', { level: 0 });
  site.report('p0', { level: 1 });
  expect(await site.call('alarms.acknowledge', { ids })).toEqual({ acknowledged: [] });
  expect((await site.call('alarms.list')).counts).toEqual({ active: 1, unacknowledged: 1, current: 1, shelved: 0 });
});

test('a chattering contact is held active, and writes ten lines of journal rather than two thousand', async () => {
  const site = await startOnClock(siteWith([QUIET, HIGH]));
  site.pass(1000, () => {
    site.report('p0', { level: 1 });
    site.report('p0', { level: 0 });
  });
  site.pass(58);
  expect(site.active()).toMatchObject([{ chattering: true, occurrences: 5 }]);
  site.pass(2);
  expect(site.active()).toEqual([]);
  expect(await site.journal()).toHaveLength(10);
});

test('a shelved alarm is quiet however often it recurs, and asks for attention again when the shelf ends', async () => {
  const site = await startOnClock(siteWith([QUIET, HIGH]));
  for (const id of ['p0', 'p1']) site.report(id, { level: 1 });
  await site.call('alarms.acknowledge', { ids: site.list().map(({ id }) => id) });
  await site.call('alarms.shelve', { keys: site.list().map(({ key }) => key), for: '1m' });
  for (const id of ['p0', 'p1']) site.report(id, { level: 0 });
  site.report('p0', { level: 1 });
  site.pass(59);
  expect((await site.call('alarms.list')).counts).toEqual({ active: 0, unacknowledged: 0, current: 0, shelved: 2 });
  site.pass(1);
  expect((await site.call('alarms.list')).counts).toEqual({ active: 1, unacknowledged: 1, current: 1, shelved: 0 });
  await expect(site.call('alarms.shelve', { keys: [], for: '31d' })).rejects.toThrow('for: must be at most 30d');
});

test('a flood is bounded in the list and in events, says so, and what found no room is raised later', async () => {
  const rules = Array.from({ length: 101 }, (_, index) => ({ ...HIGH, id: `r${index}`, priority: 'low' }));
  const site = await startOnClock(siteWith([QUIET, ...rules], probes(100)));
  const events = [];
  site.gateway.events.on('publish', (event) => events.push(event));
  for (const { id } of probes(100)) site.report(id, { level: 1 });
  site.gateway.features.alarms.tick();
  expect(site.list()).toHaveLength(MAX_LISTED + 1);
  expect(events).toHaveLength(20);
  expect(events.at(-1)).toMatchObject({ alarm: { kind: 'overflow' }, skipped: MAX_LISTED + 1 - 20 });
  site.report('p0', { level: 0 });
  site.pass(1);
  expect(site.active().filter(({ device }) => device === 'p99')).toHaveLength(101);
});

test.each([
  [{ ...HIGH, point: 'depth' }, 'point: there is no point "depth"; there are level, door, count'],
  [{ ...HIGH, above: undefined }, 'a rule needs "above", "below", "is" or "isNot"'],
  [{ ...HIGH, below: 1 }, 'below: must be less than "above"'],
  [{ ...HIGH, below: 0, deadband: 1 }, 'deadband: must be less than the gap'],
  [{ ...HIGH, point: 'door' }, '"door" is not a number'],
  [{ ...HIGH, is: 1 }, 'is: cannot go with "above"'],
  [{ id: 'x', model: 'probe', point: 'door', is: 'ajar' }, 'is: must be true or false or shut or open'],
  [{ ...HIGH, delay: 5 }, 'delay: must be an amount above zero with its unit'],
  [{ ...HIGH, id: 'test-disk' }, 'two alarms have the id'],
  [{ id: 'x', when: 'disk-low', devices: ['p0'] }, 'devices: does not apply to "disk-low"'],
])('a wrong rule is refused with its cause: %j', async (rule, cause) => {
  await expect(startOnClock(siteWith([rule]))).rejects.toThrow(cause);
});
