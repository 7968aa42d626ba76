import { readFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Cluster } from '../../../core/features/tdengine/cluster.ts';
import { tdengineSink } from '../../../core/features/tdengine/sink.ts';
import { makeCertificates } from '../../support/certificates.ts';
import { openSink, startTdengine } from '../../support/tdengine.ts';
import { engineDown, refusal } from '../../support/tdengine-relay.ts';
import { lacks } from '../../support/tools.ts';

const onInsert = (answer) => (sql) => (sql.startsWith('INSERT') ? answer : undefined);

describe('when TDengine is away', () => {
  test('no kind of outage is taken for a bad row, and the rows arrive once afterwards', async () => {
    const server = await startTdengine();
    const { write, row, check } = openSink(server);
    await write([row('meter', 'm1', { volts: 0 })]);
    const rows = [row('meter', 'm1', { volts: 1 }), row('meter', 'm2', { volts: 2 })];
    const outages = [
      [engineDown, 'its database engine does not'],
      [onInsert(refusal(1321, 'Vnode stopped')), 'its database engine does not'],
      [onInsert(refusal(305, 'Database is closing down')), 'its database engine does not'],
      [(sql) => (sql.startsWith('INSERT') ? refusal(534, 'syntax') : engineDown(sql, '/rest/sql')), 'engine does not'],
      [onInsert(refusal(9796, 'Permission denied')), 'Permission denied'],
      [onInsert(refusal(23, 'No enough disk space')), 'No enough disk space'],
      [() => ({ status: 502, body: '<h1>Bad Gateway</h1>' }), 'HTTP 502'],
      [() => ({ status: 401, body: refusal(4357, 'no auth info input') }), 'does not let us in'],
      [() => '<html>Welcome</html>', 'did not answer as a working TDengine does'],
      [() => '{"code":0,"column_meta":[', 'did not answer as a working TDengine does'],
      [() => '', 'empty answer'],
      [(_sql, _path, forward) => forward().then(() => 'reset'), 'reset the connection'],
    ];
    for (const [meddle, reason] of outages) {
      server.relay.meddle = meddle;
      await expect(write(rows)).rejects.toThrow(reason);
    }
    server.relay.meddle = engineDown;
    await expect(check()).rejects.toThrow('its database engine does not');
    server.relay.meddle = undefined;
    await server.relay.down();
    await expect(write(rows)).rejects.toThrow('refused the connection');
    await server.relay.up();
    expect(await write(rows)).toEqual([]);
    expect(await server.count('meter')).toBe(3);
  });

  test('a wrong password is named, never shown, and a corrected one is used at once', async () => {
    const server = await startTdengine();
    const { write, row, check, secrets } = openSink(server, { passwordEnv: 'TD', secrets: { TD: 'hunter2' } });
    const rows = [row('meter', 'm1', { volts: 1 })];
    const told = `${new URL(server.url).host} does not accept the user "root" with the password in TD`;
    await expect(write(rows)).rejects.toMatchObject({ code: 'unavailable', message: told });
    await expect(check()).rejects.toThrow(told);
    await expect(openSink(server, { user: 'nobody' }).check()).rejects.toThrow('set passwordEnv');
    secrets.TD = 'taosdata';
    expect(await write(rows)).toEqual([]);
  });

  test('another node takes over, and keeps the work', async () => {
    const server = await startTdengine();
    const [dead, stopped, good] = [await server.addRelay(), await server.addRelay(), server.relay];
    await dead.down();
    stopped.meddle = engineDown;
    const { write, row } = openSink(server, { url: [dead.url, stopped.url, good.url] });
    await write([row('meter', 'm1', { volts: 1 })]);
    await write([row('meter', 'm1', { volts: 2 })]);
    expect(stopped.statements).toHaveLength(1);
    await good.down();
    await expect(write([row('meter', 'm1', { volts: 3 })])).rejects.toThrow(/refused.*; .*refused.*; .*engine/);
    await dead.up();
    await write([row('meter', 'm1', { volts: 3 })]);
    expect(await server.count('meter')).toBe(3);
  });

  test('a sink that is made anew after a stall does not start with a failed node again', async () => {
    const server = await startTdengine();
    const [dead, silent] = [await server.addRelay(), await server.addRelay()];
    dead.meddle = engineDown;
    silent.meddle = () => 'silence';
    const settings = tdengineSink.settings.parse({ url: [dead.url, silent.url] });
    const stall = new AbortController();
    const first = new Cluster(settings, {}).probe(stall.signal);
    await expect.poll(() => silent.statements).toHaveLength(1);
    stall.abort();
    await expect(first).rejects.toMatchObject({ code: 'cancelled' });
    silent.meddle = undefined;
    await new Cluster(settings, {}).probe();
    expect([dead.statements.length, silent.statements.length]).toEqual([1, 2]);
  });

  test('a tag that changed back after its answer was lost is still pushed', async () => {
    const server = await startTdengine();
    const { write, row, devices } = openSink(server, { devices: { m1: { model: 'meter', tags: { room: 'A' } } } });
    const rows = [row('meter', 'm1', { volts: 1 })];
    await write(rows);
    devices.m1.tags = { room: 'B' };
    server.relay.meddle = (_sql, _path, forward) => forward().then(() => 'reset');
    await expect(write(rows)).rejects.toThrow('reset');
    server.relay.meddle = undefined;
    devices.m1.tags = { room: 'A' };
    await write(rows);
    expect(await server.sql('SELECT TAGS `room` FROM $db.`meter`')).toEqual([['A']]);
  });

  test('a silent server is given up on, and closing ends a write that waits', async () => {
    const server = await startTdengine();
    server.relay.meddle = () => 'silence';
    await expect(openSink(server, { timeout: '50ms' }).check()).rejects.toThrow('did not answer within 50 ms');
    const { write, row, sink } = openSink(server);
    const waiting = expect(write([row('meter', 'm1', { volts: 1 })])).rejects.toMatchObject({ code: 'cancelled' });
    await expect.poll(() => server.relay.statements.join()).toContain('ins_databases');
    await sink.close();
    await waiting;
  });

  test.skipIf(lacks('openssl'))('https needs an authority that is trusted', async () => {
    const { ca, server: pair, remove } = makeCertificates();
    onTestFinished(remove);
    const server = await startTdengine();
    const { url } = await server.addRelay({ cert: readFileSync(pair.cert), key: readFileSync(pair.key) });
    await expect(openSink(server, { url }).check()).rejects.toThrow('tls.ca');
    await expect(openSink(server, { url, tls: { ca } }).check()).resolves.toBeUndefined();
  });
});
