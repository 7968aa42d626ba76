import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { runCli, startCli } from '../../support/cli.ts';
import { dialBreaker } from '../../support/field-peers.ts';
import { scratchFolder } from '../../support/gateway.ts';

function siteIn(folder, text) {
  writeFileSync(join(folder, 'site.yaml'), text);
  return ['--site', join(folder, 'site.yaml'), '--data', join(folder, 'data'), '--port', '0'];
}

async function serve(flags) {
  const running = await startCli(['serve', ...flags], /(http:\/\/127\.0\.0\.1:\d+)\n/, { SWITCHYARD_TOKEN: 'secret' });
  const get = async (path, init) =>
    (await fetch(running.match[1] + path, { headers: { authorization: 'Bearer secret' }, ...init })).json();
  return { ...running, get, port: (await get('/api/health')).links[0].port };
}

it('has every acknowledged report after SIGKILL under load, and calls a command in flight unknown', async () => {
  const flags = siteIn(
    scratchFolder(),
    'version: 1\nlinks:\n  - { id: in, kind: tcp-server, port: 0, accept: breaker }\n',
  );
  const first = await serve(flags);
  const breakers = await Promise.all([1, 2, 3, 4, 5].map(() => dialBreaker(first.port, () => {})));
  breakers.forEach((breaker, serial) => {
    let sent = 0;
    const fill = () => {
      while (sent - breaker.acks.length < 32 && sent < 50_000) breaker.report(serial, [++sent, 0, 0, 0, 0]);
    };
    breaker.socket.on('data', fill);
    fill();
  });
  await expect.poll(() => Math.min(...breakers.map(({ acks }) => acks.length))).toBeGreaterThan(500);
  const { id } = await first.get('/api/devices/0/commands/switch', {
    method: 'POST',
    body: '{"wait":false,"deadline":"1m"}',
  });
  await expect.poll(() => breakers[0].commands).toHaveLength(1);
  first.child.kill('SIGKILL');
  await first.exited;

  const second = await serve(flags);
  for (const [serial, { acks }] of breakers.entries()) {
    const { rows } = await second.get(`/api/devices/${serial}/history?limit=100000`);
    expect(rows.length).toBeGreaterThanOrEqual(acks.length);
    expect(rows.map(({ voltage }) => Math.round(voltage * 100))).toEqual(rows.map((_, index) => index + 1));
  }
  expect((await second.get(`/api/commands/${id}`)).outcome).toBe('unknown');
  second.child.kill('SIGTERM');
  expect(await second.exited).toEqual([0, null]);
});

it('names line and cause of a wrong site file, and touches nothing', async () => {
  const folder = scratchFolder();
  const flags = siteIn(folder, 'version: 1\nlinks:\n  - id: in\n    kind: tcp-server\n    port: many\n');
  for (const args of [
    ['check', flags[1]],
    ['serve', ...flags],
  ]) {
    expect(await runCli(args)).toMatchObject({
      status: 1,
      stderr: `${flags[1]}: line 5: links[0].port: must be a number, not "many"\n`,
    });
  }
  expect(existsSync(join(folder, 'data'))).toBe(false);
});

it('prints a link that signs in, when no token is set', async () => {
  const { match } = await startCli(['demo', '--port', '0', '--data', scratchFolder()], /(http:\S+)\/#token=(\S+)\n/, {
    SWITCHYARD_TOKEN: '',
  });
  const health = await (
    await fetch(`${match[1]}/api/health`, { headers: { authorization: `Bearer ${match[2]}` } })
  ).json();
  expect(health.site.simulated).toBe(true);
});
