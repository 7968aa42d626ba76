import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { describeRevision } from '../../../core/features/audit/site-changes.ts';
import { scratchFolder } from '../../support/gateway.ts';
import { SITE, startYard } from '../accounts/support.ts';

const brief = (entries) => entries.map(({ by, action, outcome }) => `${by} ${action} ${outcome}`);

it('has each command once, whoever sent it and however often it was asked for', async () => {
  const yard = await startYard();
  await yard.breaker();
  for (const _ of [1, 2]) await yard.command('1', 'switch', { key: 'once' });
  const { id } = await yard.command('1', 'switch', { wait: false });
  await yard.call('commands.get', { id, wait: true });
  await yard.gateway.commands.start(yard.gateway.device('1'), 'switch').result;
  await yard.write('1', 'voltage', 5);
  await yard.command('1', 'trip').catch(() => {});
  await yard.call('commands.send', { id: '1', name: 'switch' }, { role: 'viewer' }).catch(() => {});
  const entries = await yard.audit({ kind: 'command', device: '1' });
  expect(brief(entries)).toEqual([
    'tester commands.send confirmed',
    'tester commands.send confirmed',
    'a program commands.send confirmed',
    'tester points.write not-sent',
    'tester commands.send not-found',
    'tester commands.send forbidden',
  ]);
  expect(entries[3]).toMatchObject({ detail: 'voltage = 5', reason: 'voltage is not writable' });
});

it('has a command that was under way when the power failed, once', async () => {
  const before = await startYard();
  const breaker = await before.breaker();
  await before.command('1', 'switch');
  breaker.onSwitch = () => {};
  await before.command('1', 'switch', { wait: false });
  await expect.poll(() => breaker.commands).toHaveLength(2);
  await before.audit();
  const folder = scratchFolder();
  cpSync(join(before.folder, 'data/state'), join(folder, 'data/state'), { recursive: true });
  breaker.socket.destroy();

  await (await startYard({}, { folder })).stop();
  const entries = await (await startYard({}, { folder })).audit();
  expect(brief(entries)).toEqual([
    'gateway gateway.start done',
    'tester commands.send confirmed',
    'tester commands.send unknown',
    'gateway gateway.start done',
    'gateway gateway.stop done',
    'gateway gateway.start done',
  ]);
  expect(entries.map(({ seq }) => seq)).toEqual([1, 2, 3, 4, 5, 6]);
  expect(entries.filter(({ detail }) => /did not stop cleanly/.test(detail))).toEqual([entries[3]]);
});

it('says what changed in the site: through the API, by hand, and by hand while stopped', async () => {
  const yard = await startYard();
  const changes = () => yard.audit({ kind: 'configuration' });
  await yard.change({ action: 'patch', section: 'devices', id: '1', settings: { timeout: '2s' } });
  await yard.change({ action: 'patch', section: 'devices', id: '1', settings: { timeout: 'soon' } }).catch(() => {});
  writeFileSync(yard.sitePath, SITE.replace(/.*'2'.*\n/, ''));
  await expect.poll(changes).toHaveLength(3);
  writeFileSync(yard.sitePath, 'version: 1\nlinks: 7\n');
  await expect.poll(changes).toHaveLength(4);
  await yard.stop();

  const again = await startYard({}, { folder: yard.folder, site: SITE });
  expect(
    (await again.audit({ kind: 'configuration' })).map(({ by, outcome, detail }) => [by, outcome, detail]),
  ).toEqual([
    ['tester', 'done', 'devices[1].timeout: 60s → 2s'],
    ['tester', 'invalid', 'patch devices[1]'],
    ['site file', 'done', 'devices[1].timeout: 2s → 60s\ndevices[2] removed'],
    ['site file', 'invalid', ''],
    ['site file', 'done', 'while the gateway was stopped:\ndevices[2] added: {"id":"2","model":"breaker","link":"in"}'],
  ]);
});

it('finds a change deep inside a model', () => {
  const site = (scale) => ({ models: [{ id: 'm', points: [{ name: 'a' }, { name: 'b', scale }] }] });
  expect(describeRevision(site(0.1), site(10))).toBe('models[m].points[b].scale: 0.1 → 10');
});

it('has sign-ins, account changes, lock-outs and refusals, with the address', async () => {
  const yard = await startYard({ ada: 'engineer', otto: 'operator' });
  await yard.signIn('OTTO', 'a guess');
  await yard.signIn('nobody');
  const token = await yard.tokenOf('otto');
  await yard.http(token, 'PUT /api/devices/1/lockout', { note: 'crew at work' });
  await yard.http(token, 'GET /api/accounts');
  await yard.http(token, 'POST /api/sign-out');
  await yard.statusFor(token);
  const entries = await yard.audit();
  expect(brief(entries).slice(2)).toEqual([
    'tester accounts.add done',
    'otto session.signIn unauthorized',
    'unknown session.signIn unauthorized',
    'otto session.signIn done',
    'otto lockouts.lock done',
    'otto accounts.list forbidden',
    'otto session.signOut done',
    'unknown session.token unauthorized',
  ]);
  expect(entries[6]).toMatchObject({ address: '127.0.0.1', device: '1', detail: 'note: crew at work' });
  expect(await yard.audit({ denied: true })).toHaveLength(4);
});

it('counts a flood of refusals instead of listing it, and cuts long entries short', async () => {
  const yard = await startYard();
  for (let count = 0; count < 50; count++) await yard.statusFor('stale');
  await yard.command('x'.repeat(100_000), 'y'.repeat(100_000)).catch(() => {});
  await yard.stop();
  const again = await startYard({}, { folder: yard.folder });
  const refusals = await again.audit({ denied: true });
  expect([refusals.length, refusals.at(-1).detail]).toEqual([21, expect.stringMatching(/^30 more refused/)]);
  const [long] = await again.audit({ kind: 'command' });
  expect(JSON.stringify(long).length).toBeLessThan(6000);
});

it('is searched by words, who and time, in pages that new entries do not shift', async () => {
  const yard = await startYard();
  const act = (minute) =>
    yard.gateway.events.emit('action', {
      ...{ at: Date.UTC(2020, 0, 1, 0, minute) * 1000, by: minute % 2 ? 'Ada' : 'otto', outcome: 'done' },
      ...{ operation: 'alarms.acknowledge', detail: { alarm: `泵 Hot ${minute}` } },
    });
  for (let minute = 0; minute < 6; minute++) act(minute);
  const minutes = ({ entries }) => entries.map(({ detail }) => Number(detail.at(-1)));
  const search = (query) => yard.call('audit.list', { kind: 'alarm', ...query });
  expect(minutes(await search({ text: 'hot 泵 4' }))).toEqual([4]);
  expect(minutes(await search({ by: 'ada' }))).toEqual([5, 3, 1]);
  expect(minutes(await search({ from: '2020-01-01T00:02Z', to: '2020-01-01T00:04Z' }))).toEqual([3, 2]);
  const first = await search({ limit: 3 });
  act(6);
  const second = await search({ limit: 3, before: first.next });
  expect([minutes(first), minutes(second), second.next]).toEqual([[5, 4, 3], [2, 1, 0], undefined]);
});
