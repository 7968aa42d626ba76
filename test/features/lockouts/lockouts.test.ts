import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { dial, listenFor, unusedPort } from '../../support/field-peers.ts';
import { startYard } from '../accounts/support.ts';

const lock = (yard, id = '1') => yard.call('lockouts.lock', { id, note: 'crew in the cabinet' }, { role: 'operator' });
const NOT_SENT = { outcome: 'not-sent', reason: 'locked out by tester: crew in the cabinet' };

const PUMP = {
  id: 'pump',
  protocol: 'modbus-tcp',
  points: [{ name: 'speed', address: '40001', type: 'uint16', writable: true }],
};
const pumpAt = (port) => ({
  links: [{ id: 'out', kind: 'tcp-client', host: '127.0.0.1', port }],
  models: [PUMP],
  devices: [{ id: '1', model: 'pump', link: 'out' }],
});

it('keeps every command from the device, and from it alone, until it is released', async () => {
  const yard = await startYard();
  const [breaker] = [await yard.breaker(1), await yard.breaker(2)];
  await expect(yard.call('lockouts.lock', { id: '1', note: ' ' })).rejects.toThrow(/must say why/);
  await expect(yard.call('lockouts.lock', { id: '1', note: 'x' }, { role: 'viewer' })).rejects.toThrow(/operator/);
  const { at } = await lock(yard);
  await expect(lock(yard)).rejects.toThrow(/already locked out by tester/);
  expect(await yard.command('1', 'switch')).toMatchObject(NOT_SENT);
  expect(await yard.gateway.commands.start(yard.gateway.device('1'), 'switch').result).toMatchObject(NOT_SENT);
  expect(await yard.command('2', 'switch')).toMatchObject({ outcome: 'confirmed' });
  expect([(await yard.device('1')).blocked, breaker.commands]).toEqual([NOT_SENT.reason, []]);

  await expect(yard.call('lockouts.release', { id: '1', at: 'an earlier one' })).rejects.toThrow(/meanwhile/);
  await yard.call('lockouts.release', { id: '1', at });
  expect(await yard.command('1', 'switch')).toMatchObject({ outcome: 'confirmed' });
});

it('ends a write that waits for its link, and a release does not bring that back', async () => {
  const port = await unusedPort();
  const yard = await startYard({}, { site: pumpAt(port) });
  const waiting = yard.write('1', 'speed', 7, { deadline: '50s' });
  await expect.poll(() => yard.call('commands.list')).toHaveLength(1);
  await lock(yard);
  await yard.call('lockouts.release', { id: '1' });
  expect(await waiting).toMatchObject(NOT_SENT);

  const functions = [];
  await listenFor((socket) => socket.on('data', (request) => functions.push(request[7])), port);
  await expect.poll(() => functions).toContain(3);
  expect(new Set(functions)).toEqual(new Set([3]));
});

it("survives a restart, and the device's removal and return", async () => {
  const before = await startYard();
  await lock(before);
  await before.call('devices.remove', { id: '1' });
  await before.stop();
  const site = { links: [{ id: 'in', kind: 'tcp-server', port: 0, accept: 'breaker' }] };
  const yard = await startYard({}, { site, folder: before.folder });
  expect(await yard.call('lockouts.list')).toMatchObject([{ device: '1', by: 'tester' }]);
  await yard.breaker();
  expect(await yard.command('1', 'switch')).toMatchObject(NOT_SENT);
});

it('holds when the disk fails, and is not released then', async () => {
  const yard = await startYard();
  await yard.breaker();
  mkdirSync(join(yard.folder, 'data/state/lockouts.json.draft'));
  await expect(lock(yard)).rejects.toThrow(/only until the gateway restarts/);
  await expect(yard.call('lockouts.release', { id: '1' })).rejects.toThrow();
  expect(await yard.command('1', 'switch')).toMatchObject(NOT_SENT);
});

/** For each of the link's connections, in the order they came: whether raw bytes may go on it. */
function rawAllowed({ gateway, withRawAccess }, link) {
  const refused = ({ message }) => {
    expect(message).toBe(`this connection may reach "1", which is ${NOT_SENT.reason}`);
    return false;
  };
  const peers = [...gateway.links.require(link).channels].map(({ peer }) => peer);
  return Promise.all(peers.map((peer) => withRawAccess({ link, peer }, async () => true).catch(refused)));
}

it('stops the next write of an engineer who already has the connection', async () => {
  const yard = await startYard();
  await yard.breaker();
  const written = [];
  const loan = yard.withRawAccess({ link: 'in' }, async (raw) => {
    written.push(raw.write(Buffer.of(0xff)));
    await lock(yard);
    written.push(raw.write(Buffer.of(0xff)));
  });
  await expect(loan).rejects.toThrow(NOT_SENT.reason);
  expect(written).toEqual([true, false]);
});

it('bars raw bytes from its connection, and from all of its link when it is not known where it is', async () => {
  const yard = await startYard();
  await yard.breaker(1);
  await yard.breaker(2);
  await lock(yard);
  expect(await rawAllowed(yard, 'in')).toEqual([false, true]);
  await yard.call('devices.remove', { id: '1' });
  expect(await rawAllowed(yard, 'in')).toEqual([false, false]);
});

it('bars raw bytes from its DTU only', async () => {
  const site = {
    links: [{ id: 'in', kind: 'tcp-server', port: 0, dtu: { registration: 'text', length: 4 } }],
    models: [PUMP],
    devices: ['1', '2'].map((id) => ({ id, model: 'pump', link: 'in', dtu: `DTU${id}` })),
  };
  const yard = await startYard({}, { site });
  for (const dtu of ['DTU1', 'DTU2']) {
    (await dial(yard.port('in'))).write(dtu);
    await expect.poll(() => !!yard.gateway.links.require('in').channelOf(dtu)).toBe(true);
  }
  await lock(yard);
  expect(await rawAllowed(yard, 'in')).toEqual([false, true]);
});
