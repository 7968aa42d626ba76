import { once } from 'node:events';
import { describe, expect, it } from 'vitest';
import { breakerReport, dial, dialBreaker, listenFor } from '../support/field-peers.ts';
import { startGateway } from '../support/gateway.ts';

const feeders = (more = {}, devices = []) => ({
  links: [{ id: 'in', kind: 'tcp-server', port: 0, accept: 'breaker', ...more }],
  devices,
});

describe('a report', () => {
  it('is in history, exactly, by the time it is acknowledged', async () => {
    const yard = await startGateway(feeders());
    const breaker = await dialBreaker(yard.port('in'));
    breaker.report(9007199254740993n);
    await expect.poll(() => breaker.acks).toEqual([{ serial: 9007199254740993n, id: 1n, status: 8 }]);
    const values = { voltage: 230, current: 12.5, activePower: 2875, reactivePower: -40, powerFactor: -0.95 };
    const { points } = await yard.device('9007199254740993');
    expect(await yard.rows('9007199254740993')).toEqual([{ at: points.voltage.at, ...values }]);
    expect(await yard.good('9007199254740993')).toEqual(values);
  });

  it('keeps its own time and place in a burst from many devices on one connection', async () => {
    const yard = await startGateway(feeders());
    const breaker = await dialBreaker(yard.port('in'));
    breaker.socket.write(
      Buffer.concat(Array.from({ length: 3000 }, (_, n) => breakerReport(1 + (n % 2), n, [n, 0, 0, 0, 0]))),
    );
    await expect.poll(() => breaker.acks.length).toBe(3000);
    expect(breaker.acks.map(({ id }) => Number(id))).toEqual([...Array(3000).keys()]);
    const rows = await yard.rows('2');
    expect(rows.map(({ voltage }) => voltage)).toEqual(Array.from({ length: 1500 }, (_, n) => (2 * n + 1) / 100));
    expect(new Set(rows.map(({ at }) => at)).size).toBe(1500);
  });

  it('is traced with its fields, and so is its reply', async () => {
    const yard = await startGateway(feeders());
    const breaker = await dialBreaker(yard.port('in'));
    breaker.report(7);
    await expect.poll(() => breaker.acks).toHaveLength(1);
    const [report, reply] = await yard.trace({ device: '7' });
    expect(report).toMatchObject({ direction: 'in', hex: breakerReport(7, 1).toString('hex') });
    expect(report.fields.find(({ name }) => name === 'voltage')).toMatchObject({ start: 21, end: 25 });
    expect(reply).toMatchObject({ direction: 'out', length: 25 });
  });

  it('is shown as stale after a restart, never as new', async () => {
    const first = await startGateway(feeders());
    const breaker = await dialBreaker(first.port('in'));
    breaker.report(7);
    await expect.poll(() => breaker.acks).toHaveLength(1);
    const { at } = (await first.device('7')).points.voltage;
    await first.stop();
    const second = await startGateway(feeders(), { folder: first.folder });
    await expect
      .poll(() => second.device('7'))
      .toMatchObject({ online: false, points: { voltage: { value: 230, quality: 'stale', at } } });
  });

  it('is stored only when it has moved, with store: change, and acknowledged all the same', async () => {
    const yard = await startGateway(feeders({}, [{ id: '7', model: 'breaker', link: 'in', store: 'change' }]));
    const breaker = await dialBreaker(yard.port('in'));
    for (const voltage of [100, 100, 200]) breaker.report(7, [voltage, 1, 1, 1, 1]);
    await expect.poll(() => breaker.acks.map(({ id }) => id)).toEqual([1n, 2n, 3n]);
    expect(await yard.rows('7')).toMatchObject([
      { voltage: 1, current: 0.01 },
      { voltage: 2, current: null },
    ]);
  });
});

describe('presence', () => {
  it('follows the connection, with one event each way', async () => {
    const yard = await startGateway(feeders());
    const heard = [];
    for (const name of ['online', 'offline']) yard.gateway.events.on(name, ({ id }) => heard.push(`${id} ${name}`));
    const breaker = await dialBreaker(yard.port('in'));
    breaker.report(7);
    breaker.report(7);
    await expect.poll(() => breaker.acks).toHaveLength(2);
    breaker.socket.destroy();
    await expect.poll(() => heard).toEqual(['7 online', '7 offline']);
    expect((await yard.device('7')).points.voltage).toMatchObject({ value: 230, quality: 'stale' });
  });

  it('ends at the idle limit when a peer goes silent without closing', async () => {
    const yard = await startGateway(feeders({ idle: '300ms' }));
    const breaker = await dialBreaker(yard.port('in'));
    breaker.report(7);
    await once(breaker.socket, 'close');
    expect(await yard.device('7')).toMatchObject({ online: false, reason: 'nothing was heard for 300 ms' });
  });

  it('is kept by heartbeats, which are answered and do not make old values new', async () => {
    const yard = await startGateway(feeders({ heartbeat: { expect: 'fe01', reply: 'fe02' }, stale: '200ms' }));
    const socket = await dial(yard.port('in'));
    let received = '';
    socket.on('data', (chunk) => (received += chunk.toString('hex')));
    // 0x01fe in the values is data, not a heartbeat.
    socket.write(Buffer.concat([breakerReport(7, 1, [0x01fe, 0, 0, 0, 0]), Buffer.of(0xfe)]));
    socket.write(Buffer.of(0x01));
    await expect.poll(() => received).toContain('fe02');
    await expect
      .poll(() => yard.device('7'))
      .toMatchObject({ online: true, points: { voltage: { value: 5.1, quality: 'stale' } } });
  });

  it('stays with the new socket while the old one lingers, speaks late and closes', async () => {
    const yard = await startGateway(feeders());
    const [old, fresh] = [await dialBreaker(yard.port('in')), await dialBreaker(yard.port('in'))];
    for (const [breaker, acks] of [
      [old, 1],
      [fresh, 1],
      [old, 2],
    ]) {
      breaker.report(7);
      await expect.poll(() => breaker.acks).toHaveLength(acks);
    }
    expect(await yard.command('7', 'switch')).toMatchObject({ outcome: 'confirmed' });
    expect([old.commands.length, fresh.commands.length]).toEqual([0, 1]);
    old.socket.destroy();
    await expect.poll(async () => (await yard.link('in')).connections).toBe(1);
    expect((await yard.device('7')).online).toBe(true);
  });
});

describe('a bad peer', () => {
  it('is listed with its bytes when no device matches, and is taken once declared', async () => {
    const yard = await startGateway({ ...feeders({ accept: undefined }, [{ id: '1', model: 'breaker', link: 'in' }]) });
    const breaker = await dialBreaker(yard.port('in'));
    breaker.report(7);
    await expect
      .poll(yard.unknownPeers)
      .toMatchObject([
        { device: '7', hex: breakerReport(7, 1).toString('hex'), reason: expect.stringMatching(/no device "7"/) },
      ]);
    await yard.change({ action: 'add', section: 'devices', entry: { id: '7', model: 'breaker', link: 'in' } });
    breaker.report(7);
    await expect.poll(() => breaker.acks.map(({ id }) => id)).toEqual([2n]);
    expect(await yard.unknownPeers()).toEqual([]);
  });

  it('cannot bring more devices than the limit', async () => {
    const yard = await startGateway(feeders({ maxDevices: 2 }));
    const breaker = await dialBreaker(yard.port('in'));
    for (const serial of [1, 2, 3, 1]) breaker.report(serial);
    await expect.poll(() => breaker.acks.map(({ serial }) => serial)).toEqual([1n, 2n, 1n]);
    expect((await yard.unknownPeers())[0].reason).toMatch(/limit of 2 devices/);
  });

  it('hurts only itself with garbage, a 4 GB claim or a reset inside a frame, and each is traced', async () => {
    const yard = await startGateway(feeders());
    const [good, garbage, huge, cut] = await Promise.all([1, 2, 3, 4].map(() => dialBreaker(yard.port('in'))));
    garbage.socket.write(Buffer.from('03000000aabbcc', 'hex'));
    huge.socket.write(Buffer.from('ffffffff00', 'hex'));
    cut.socket.write(Buffer.concat([breakerReport(9, 1), breakerReport(9, 2).subarray(0, 10)]));
    await once(huge.socket, 'close');
    await expect.poll(() => cut.acks).toHaveLength(1);
    cut.socket.resetAndDestroy();
    await expect
      .poll(async () => (await yard.trace({ direction: 'discarded' })).map(({ hex }) => hex).sort())
      .toEqual(['03000000aabbcc', breakerReport(9, 2).toString('hex', 0, 10), 'ffffffff00']);
    good.report(1);
    await expect.poll(() => good.acks).toHaveLength(1);
  });
});

it('fails only the link whose port is in use, and says so', async () => {
  const { port } = await listenFor(() => {});
  const site = feeders();
  const yard = await startGateway({ links: [{ id: 'taken', kind: 'tcp-server', port }, ...site.links] });
  expect(await yard.link('taken')).toMatchObject({ state: 'failed', detail: expect.stringMatching(/in use/) });
  expect((await yard.link('in')).state).toBe('listening');
  expect((await yard.call('health.get')).ok).toBe(false);
});

it('stores the readings in a reply before its carrier acknowledges them, even when it came late', async () => {
  const yard = await startGateway({
    links: [{ id: 'in', kind: 'http', port: 0 }],
    models: [
      { id: 'probe', protocol: 'json', points: [{ name: 'level', type: 'float64' }], commands: [{ name: 'drain' }] },
    ],
    devices: [{ id: 'p', model: 'probe', link: 'in' }],
  });
  const body = JSON.stringify({ device: 'p', replyTo: '1', ok: true, level: 3 });
  expect((await fetch(`http://127.0.0.1:${yard.port('in')}`, { method: 'POST', body })).status).toBe(200);
  expect(await yard.rows('p')).toMatchObject([{ level: 3 }]);
  expect((await yard.trace({ direction: 'discarded' }))[0].reason).toMatch(/answers no command/);
});

it('remembers the id that a device gave only in its login frame', async () => {
  const meter = {
    id: 'meter',
    protocol: 'frames',
    framing: { kind: 'fixed', length: 3 },
    header: [{ name: 'type', type: 'uint8', role: 'type' }],
    heartbeats: [{ name: 'login', type: 1, fields: [{ name: 'serial', type: 'uint16', role: 'device' }] }],
    reports: [{ name: 'data', type: 2, fields: [{ name: 'level', type: 'uint16' }] }],
  };
  const yard = await startGateway({ ...feeders({ accept: 'meter' }), models: [meter] });
  for (const hex of ['010007020005', '010008020006']) (await dial(yard.port('in'))).write(Buffer.from(hex, 'hex'));
  await expect.poll(async () => [await yard.good('7'), await yard.good('8')]).toEqual([{ level: 5 }, { level: 6 }]);
});
