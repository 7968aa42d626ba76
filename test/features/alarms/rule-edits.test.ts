import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { siteWith, startOnClock } from './support.ts';

const RULE = { id: 'high', model: 'probe', point: 'level', above: 90, deadband: 10 };
const OTHER = { id: 'other', model: 'probe', point: 'level', below: 1 };
const patch = (id, settings) => ({ action: 'patch', section: 'alarms', id, settings });

async function acknowledgedAt95(rule = RULE) {
  const site = await startOnClock(siteWith([rule, OTHER]));
  site.report('p0', { level: 95 });
  await site.call('alarms.acknowledge', { ids: [site.list()[0].id] });
  return site;
}

test('a limit that is moved past the value clears its alarm, and the next excursion is a new one', async () => {
  const site = await acknowledgedAt95();
  await site.change(patch('high', { above: 100 }));
  expect(site.list()).toEqual([]);
  site.report('p0', { level: 120 });
  expect(site.active()).toMatchObject([{ value: 120, message: 'level > 100 m' }]);
  expect(site.active()[0].acknowledged).toBeUndefined();
  expect(await site.journal({ event: 'cleared' })).toMatchObject([
    { note: 'its rule was changed', alarm: { message: 'level > 90 m' } },
  ]);
});

test.each([{ above: 92 }, { deadband: 2 }])('an acknowledgement does not outlast the edit %j', async (settings) => {
  const site = await acknowledgedAt95();
  await site.change(patch('high', settings));
  expect((await site.call('alarms.list')).counts).toMatchObject({ active: 1, unacknowledged: 1 });
});

test('another rule, or new words for this one, leave its alarm alone', async () => {
  const site = await acknowledgedAt95();
  site.report('p0', { level: 85 });
  const [{ id }] = site.list();
  await site.change(patch('other', { below: 2 }), patch('high', { message: 'Too full' }));
  expect(site.active()).toMatchObject([{ id, message: 'Too full', acknowledged: { by: 'tester' } }]);
  expect(await site.journal()).toHaveLength(2);
});

test.each([
  ['an edit', 100, false, 1],
  ['no edit', 90, false, 0],
  ['an edit and an upgrade', 100, true, 1],
  ['an upgrade alone', 90, true, 0],
])('%s while the gateway was stopped', async (_, above, upgrade, unacknowledged) => {
  const rule = { ...RULE, message: 'Too full' };
  const first = await acknowledgedAt95(rule);
  await first.stop();
  const path = join(first.folder, 'data/state/alarms.json');
  const withoutCriteria = (key, value) => (key === 'criteria' ? undefined : value);
  if (upgrade) writeFileSync(path, JSON.stringify(JSON.parse(readFileSync(path, 'utf8'), withoutCriteria)));
  const site = await startOnClock(siteWith([{ ...rule, above }, OTHER]), { folder: first.folder });
  site.report('p0', { level: 120 });
  expect((await site.call('alarms.list')).counts).toMatchObject({ active: 1, unacknowledged });
});

test('a new limit of free disk space is judged afresh too', async () => {
  const site = await startOnClock(siteWith([{ id: 'disk', when: 'disk-low', free: '900000GB', delay: 0 }]));
  site.pass(1);
  await site.call('alarms.acknowledge', { ids: [site.list()[0].id] });
  await site.change(patch('disk', { free: '800000GB' }));
  site.pass(1);
  expect((await site.call('alarms.list')).counts).toMatchObject({ active: 1, unacknowledged: 1 });
});
