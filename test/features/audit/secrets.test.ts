import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { operationsByName } from '../../../core/api/perform.ts';
import { unusedPort } from '../../support/field-peers.ts';
import { openSocket, startYard } from '../accounts/support.ts';

/** Every planted secret has this in it, so that a part of one is found too. */
const MARK = 'Zq7x';

it('no secret that is used, mistyped or refused gets into a file, a reply or an event', async () => {
  vi.stubEnv('SWITCHYARD_LOG', 'debug');
  vi.stubEnv('SWITCHYARD_TOKEN', `${MARK}-administrator`);
  vi.stubEnv('FROM_ENVIRONMENT', `${MARK}-environment`);
  onTestFinished(() => vi.unstubAllEnvs());
  const yard = await startYard();
  const admin = yard.host.access.adminToken;
  const socket = await openSocket(yard.url, admin);
  socket.subscribe('values', 'presence', 'frames', 'command', 'fault', 'health', 'site', 'audit', 'alarm');
  const replies = [];
  const refused = async (name, input) => expect((await socket.call(name, input)).code).toBe('invalid');
  const add = (section, entry) => ({ changes: [{ action: 'add', section, entry }] });

  const password = `${MARK}-password`;
  const first = await yard.call('accounts.add', { name: 'ada', role: 'engineer', password });
  const tokens = [
    first.token,
    await yard.tokenOf('ada', password),
    (await yard.call('tokens.add', { name: 'scada', role: 'viewer' })).token,
  ];
  replies.push(await yard.signIn(password, 'ada'), await yard.signIn('ada', `${MARK}-guess`));
  replies.push(await yard.http(`${MARK}-wrong-token`, 'GET /api/health'));
  const broken = await fetch(`${yard.url}/api/sign-in`, { method: 'POST', body: `{"password": ${password}}` });
  replies.push(await broken.text());
  await socket.call('accounts.change', { name: 'ada', password: `${MARK}-second` });
  await refused('accounts.add', { name: 'ben', role: 'viewer', password: MARK });

  await socket.call('secrets.set', { name: 'STORED', secret: `${MARK}-stored` });
  const port = await unusedPort();
  const web = { id: 'web', kind: 'http', port: 0, tokenEnv: 'STORED' };
  const broker = {
    id: 'broker',
    kind: 'mqtt',
    url: `mqtt://127.0.0.1:${port}`,
    user: 'u',
    passwordEnv: 'FROM_ENVIRONMENT',
    topic: 'plant/+',
  };
  for (const link of [web, broker]) expect(await socket.call('site.change', add('links', link))).toEqual({});
  for (const token of [`${MARK}-stored`, `${MARK}-wrong`]) {
    const headers = { authorization: `Bearer ${token}` };
    const posted = await fetch(`http://127.0.0.1:${yard.port('web')}/?token=${token}`, {
      method: 'POST',
      headers,
      body: '{}',
    });
    replies.push(await posted.text());
  }

  const mistakes = [
    { password },
    { login: password },
    { passwordEnv: password },
    { url: `mqtt://u:${password}@127.0.0.1:${port}` },
    { url: `mqtt://127.0.0.1:${port}/?token=${password}` },
  ];
  for (const mistake of mistakes) {
    const changes = add('links', { ...broker, id: 'wrong', ...mistake });
    await refused('site.change', changes);
    await socket.call('site.check', changes);
    await socket.call('sinks.test', {
      entry: { id: 'wrong', kind: 'tdengine', url: `http://127.0.0.1:${port}`, ...mistake },
    });
    await yard.call('site.change', changes, { role: 'viewer' }).catch((error) => replies.push(error.message));
  }
  const good = readFileSync(yard.sitePath, 'utf8');
  writeFileSync(yard.sitePath, good.replace('user: u', `user: u, password: ${password}`));
  await expect.poll(() => yard.audit({ by: 'site file' })).toHaveLength(1);

  const readers = [...operationsByName].filter(([, { audit, input }]) => !audit && input.safeParse({}).success);
  const names = readers.map(([name]) => name).filter((name) => !/^(demo|serial)\./.test(name));
  expect(names).toEqual(expect.arrayContaining(['site.get', 'trace.list', 'audit.list', 'tokens.list', 'health.get']));
  for (const name of names) await socket.call(name);
  writeFileSync(yard.sitePath, good);
  await yard.stop();

  const holds = (text) => [MARK, ...tokens].some((secret) => text.includes(secret));
  expect([...replies, ...socket.heard].map((reply) => JSON.stringify(reply)).filter(holds)).toEqual([]);
  const files = readdirSync(yard.folder, { recursive: true }).filter((file) =>
    statSync(join(yard.folder, file)).isFile(),
  );
  expect(files.filter((file) => holds(readFileSync(join(yard.folder, file))))).toEqual([
    join('data', 'state', 'secrets.json'),
  ]);
  expect(readFileSync(join(yard.folder, 'data/state/secrets.json'), 'utf8').split(MARK)).toHaveLength(2);
});

it("a DTU's keyword stays out of the audit when it is added and changed", async () => {
  const yard = await startYard();
  const dtu = (atKeyword) => ({ registration: 'text', length: 4, atKeyword });
  await yard.change({
    action: 'add',
    section: 'links',
    entry: { id: 'cell', kind: 'tcp-server', port: 0, dtu: dtu(`${MARK}1`) },
  });
  await yard.change({ action: 'patch', section: 'links', id: 'cell', settings: { dtu: dtu(`${MARK}2`) } });
  const entries = await yard.audit({ kind: 'configuration' });
  expect(entries[1].detail).toBe('links[cell].dtu.atKeyword: (hidden) → (hidden)');
  expect(JSON.stringify(entries)).not.toContain(MARK);
});
