// A command reaches the equipment that it names, or nothing.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { runCli } from '../support/cli.ts';
import { breakerOn, dial, listenFor } from '../support/field-peers.ts';
import { scratchFolder, startGateway } from '../support/gateway.ts';
import { device, nameless, namelessOn, point, registerBank, site } from './support.ts';

const LIMIT = [point('a', 0, { writable: true })];
const NOT_SENT = { outcome: 'not-sent' };
const lock = (yard, id) => yard.call('lockouts.lock', { id, note: 'crew inside' });
const add = (entry) => ({ action: 'add', section: 'devices', entry });
const connections = async (yard, link = 'line') => (await yard.link(link)).connections;
const alarmKinds = async (yard) => (await yard.call('alarms.list')).alarms.map(({ kind }) => kind);

describe('frames that carry no id', () => {
  const listener = (more) => ({ links: [{ id: 'in', kind: 'tcp-server', port: 0, ...more }], models: [nameless] });

  it.each([
    ['DTU', { dtu: { registration: 'text', length: 4 } }, ['DTU1', 'DTU2']],
    ['address', {}, ['127.0.0.11', '127.0.0.12']],
  ])('stay with the %s that they came from when a neighbour is renamed', async (_, settings, [one, two]) => {
    const yard = await startGateway(listener({ accept: 'nameless', ...settings }));
    const join = async (id, level) => {
      const box = namelessOn(await dial(yard.port('in'), settings.dtu ? undefined : id));
      if (settings.dtu) box.socket.write(id);
      box.report(level);
      await expect.poll(() => yard.good(id)).toEqual({ level });
      return box;
    };
    const [first, second] = [await join(one, 1), await join(two, 2)];
    await yard.change(add({ id: one, name: 'Feeder 1', model: 'nameless', link: 'in' }));
    await lock(yard, two);
    second.socket.destroy();
    const redialled = await join(two, 22);

    expect(await yard.good(one)).toEqual({ level: 1 });
    expect(await yard.command(one, 'toggle')).toMatchObject({ outcome: 'confirmed' });
    expect([first.toggles, redialled.toggles]).toEqual([[0], []]);
    expect((await yard.rows(one)).map(({ level }) => level)).toEqual([1]);
  });

  it("get no command while two peers could be the link's only device", async () => {
    const yard = await startGateway({ ...listener(), devices: [{ id: 'm', model: 'nameless', link: 'in' }] });
    const boxes = [namelessOn(await dial(yard.port('in'))), namelessOn(await dial(yard.port('in')))];
    for (const [level, box] of boxes.entries()) {
      box.report(level);
      await expect.poll(() => yard.good('m')).toEqual({ level });
    }
    expect(await yard.command('m', 'toggle')).toMatchObject({
      ...NOT_SENT,
      reason: expect.stringMatching(/two peers/),
    });
    await expect.poll(() => alarmKinds(yard)).toContain('identity-conflict');
    boxes[0].socket.destroy();
    await expect.poll(() => connections(yard, 'in')).toBe(1);
    expect(await yard.command('m', 'toggle')).toMatchObject({ outcome: 'confirmed' });
    expect(boxes.map(({ toggles }) => toggles)).toEqual([[], [0]]);
  });

  it('are not sent as commands on a connection that carries several devices', async () => {
    let line;
    const { port } = await listenFor((socket) => (line = namelessOn(socket)));
    const on = (id) => ({ id, model: 'nameless', link: 'out' });
    const links = [{ id: 'out', kind: 'tcp-client', host: '127.0.0.1', port }];
    const yard = await startGateway({ links, models: [nameless], devices: [on('a'), on('b')] });
    expect(await yard.command('a', 'toggle')).toMatchObject({
      ...NOT_SENT,
      reason: expect.stringMatching(/also carries "b"/),
    });
    expect((await yard.call('health.get')).site.warnings[0]).toMatch(/"toggle" names no device/);
    await yard.call('devices.remove', { id: 'b' });
    expect(await yard.command('a', 'toggle')).toMatchObject({ outcome: 'confirmed' });
    expect(line.toggles).toEqual([0]);
  });
});

describe.each([
  ['no DTU', {}, {}],
  ['a DTU that does not register', { dtu: { registration: 'none', id: 'box' } }, { dtu: 'box' }],
])('a polled device that dials in with %s', (_, link, settings) => {
  async function bound(decide, timeout = '20s') {
    const links = [{ id: 'line', kind: 'tcp-server', port: 0, ...link }];
    const yard = await startGateway({ ...site(0, LIMIT, { ...settings, timeout }), links });
    const join = async (value, from, behaviour) => {
      const bank = registerBank(behaviour);
      bank.registers.set(0, value);
      const socket = await dial(yard.port('line'), from);
      bank.serve(socket);
      return { ...bank, socket };
    };
    const first = await join(1, '127.0.0.11', decide);
    await expect.poll(() => yard.good('m')).toEqual({ a: 1 });
    return { yard, first, join };
  }

  it('stays with its peer when a second connects, and takes no command meanwhile', async () => {
    const { yard, first, join } = await bound();
    const second = await join(2, '127.0.0.12');
    await expect.poll(() => connections(yard)).toBe(2);
    expect(await yard.write('m', 'a', 5)).toMatchObject({ ...NOT_SENT, reason: expect.stringMatching(/two peers/) });
    await expect.poll(() => alarmKinds(yard)).toContain('identity-conflict');
    expect([await yard.good('m'), second.requests]).toEqual([{ a: 1 }, []]);

    second.socket.destroy();
    await expect.poll(() => connections(yard)).toBe(1);
    expect(await yard.write('m', 'a', 5)).toMatchObject({ outcome: 'confirmed' });
    expect(first.writes()).toHaveLength(1);
  });

  it.each(['127.0.0.11', '127.0.0.12'])('does not pass to another box from %s when its own leaves', async (from) => {
    const { yard, first, join } = await bound();
    const second = await join(2, from);
    await expect.poll(() => alarmKinds(yard)).toContain('identity-conflict');
    first.socket.destroy();
    await expect.poll(() => connections(yard)).toBe(1);
    expect(await yard.write('m', 'a', 5)).toMatchObject({
      ...NOT_SENT,
      reason: expect.stringMatching(/is another one/),
    });
    await join(3, '127.0.0.11');
    await expect.poll(() => yard.good('m')).toEqual({ a: 3 });
    expect(second.requests).toEqual([]);
  });

  it('moves to a new connection once its old one no longer answers', async () => {
    let dead = false;
    const { yard, join } = await bound(() => dead && 'silence', '700ms');
    dead = true;
    const again = await join(2, '127.0.0.12');
    await expect.poll(() => yard.good('m')).toEqual({ a: 2 });
    await yard.write('m', 'a', 5);
    expect(again.writes()).toHaveLength(1);
  });
});

describe('two ids for one station', () => {
  async function aliased() {
    const plc = await device();
    const { devices, links, ...rest } = site(plc.port, LIMIT, { id: 'm1', station: 1 });
    const on = (id, more) => ({ ...devices[0], id, station: undefined, ...more });
    const content = {
      ...rest,
      links: [...links, { ...links[0], id: 'again', host: 'localhost' }],
      devices: [...devices, on('m2'), on('m3', { link: 'again' }), on('other', { station: 2 })],
    };
    return { plc, content, yard: await startGateway(content) };
  }

  it('share a lock-out, also across links', async () => {
    const { plc, yard } = await aliased();
    await lock(yard, 'm1');
    const reason = 'it is the same equipment as "m1", which is locked out by tester: crew inside';
    for (const id of ['m2', 'm3']) expect(await yard.write(id, 'a', 1)).toMatchObject({ ...NOT_SENT, reason });
    expect((await yard.device('m2')).blocked).toBe(reason);
    expect(await yard.write('other', 'a', 1)).toMatchObject({ outcome: 'confirmed' });
    expect(plc.writes().map(({ station }) => station)).toEqual([2]);
  });

  it('keep it when the locked id is removed, and across a restart', async () => {
    const { plc, content, yard } = await aliased();
    await lock(yard, 'm1');
    await yard.stop();
    const again = await startGateway({ ...content, devices: content.devices.slice(1) }, { folder: yard.folder });
    expect(await again.write('m2', 'a', 1)).toMatchObject(NOT_SENT);
    expect(plc.writes()).toEqual([]);
    await again.call('lockouts.release', { id: 'm1' });
    expect(await again.write('m2', 'a', 1)).toMatchObject({ outcome: 'confirmed' });
  });

  it('are a warning in health and in check, and the site opens', async () => {
    const { content, yard } = await aliased();
    const { warnings } = (await yard.call('health.get')).site;
    expect(warnings.map((text) => text.split(' name the same station')[0])).toEqual(['"m2" and "m1"', '"m3" and "m1"']);
    const path = join(scratchFolder(), 'site.yaml');
    writeFileSync(path, JSON.stringify({ version: 1, ...content }));
    const { status, stdout } = await runCli(['check', path]);
    expect([status, stdout]).toEqual([
      0,
      expect.stringMatching(/Warning: .*line 1: devices\[1\]: "m2" and "m1" name the same/),
    ]);
  });

  it('hold against `switchyard write`, while the gateway runs and by its data folder', async () => {
    const { plc, yard } = await aliased();
    await lock(yard, 'm1');
    const write = (...more) =>
      runCli([
        'write',
        'hr:0',
        '7',
        '--type',
        'uint16',
        '--host',
        '127.0.0.1',
        '--port',
        `${plc.port}`,
        '--timeout',
        '20s',
        ...more,
      ]);
    const refused = { status: 2, stdout: expect.stringMatching(/locked out by tester/) };
    expect(await write()).toMatchObject(refused);
    expect(await write('--station', '2')).toMatchObject({ status: 0 });
    await yard.stop();
    expect(await write('--data', join(yard.folder, 'data'))).toMatchObject(refused);
    expect(plc.writes().map(({ station }) => station)).toEqual([2]);
  });
});

describe('raw bytes', () => {
  async function connected(onBytes = () => {}) {
    const { port } = await listenFor((socket) => breakerOn(socket.on('data', onBytes)));
    const links = [{ id: 'out', kind: 'tcp-client', host: '127.0.0.1', port }];
    const yard = await startGateway({ links, devices: [{ id: '7', model: 'breaker', link: 'out' }] });
    await expect.poll(() => connections(yard, 'out')).toBe(1);
    return {
      yard,
      send: () => yard.call('raw.send', { link: 'out', peer: `127.0.0.1:${port}`, hex: 'c0ffee', wait: 10 }),
    };
  }

  it('do not reach a disabled device', async () => {
    const received = [];
    const { yard, send } = await connected((bytes) => received.push(bytes));
    await yard.change({ action: 'patch', section: 'devices', id: '7', settings: { enabled: false } });
    expect(await send()).toMatchObject({ ...NOT_SENT, reason: expect.stringMatching(/"7", which is disabled/) });
    expect(received).toEqual([]);
  });

  it('are on disk before they are on the wire, and a crash then leaves them in the audit as unknown', async () => {
    let journal;
    const file = () => {
      const folder = join(yard.folder, 'data/state/commands');
      return join(folder, readdirSync(folder)[0]);
    };
    const { yard, send } = await connected(() => (journal ??= readFileSync(file(), 'utf8')));
    expect(await send()).toMatchObject({ outcome: 'sent' });
    await expect.poll(() => journal).toContain('c0ffee');
    await yard.stop();
    const [header, before] = journal.split('\n');
    writeFileSync(file(), `${header}\n${before}\n`);
    const again = await startGateway({}, { folder: yard.folder });
    const audited = async () => (await again.call('audit.list')).entries.filter(({ action }) => action === 'raw.send');
    await expect.poll(audited).toMatchObject([
      { device: '7', outcome: 'unknown', by: 'tester' },
      { device: '7', outcome: 'sent' },
    ]);
    expect(await again.call('commands.list')).toEqual([]);
  });
});

it('lets a waiting command through an edit that leaves its addressing alone, and no other', async () => {
  const first = await device();
  await first.close();
  const { devices, ...rest } = site(first.port, LIMIT);
  const yard = await startGateway({ ...rest, devices: [...devices, { ...devices[0], id: 'n', station: 2 }] });
  const waiting = ['m', 'n'].map((id) => yard.write(id, 'a', 4, { deadline: '1m' }));
  await expect.poll(() => yard.call('commands.list')).toHaveLength(2);
  await yard.change(
    { action: 'patch', section: 'devices', id: 'm', settings: { name: 'Main', tags: { room: 'A' }, every: '50ms' } },
    { action: 'patch', section: 'devices', id: 'n', settings: { oneBased: false, station: 3 } },
  );
  const plc = await device(undefined, first.port);
  expect((await Promise.all(waiting)).map(({ outcome }) => outcome)).toEqual(['confirmed', 'not-sent']);
  expect(plc.writes().map(({ station }) => station)).toEqual([1]);
});

it('takes no echo for a confirmation on a line that echoes without saying so', async () => {
  let polls = 0;
  const { port } = await listenFor((socket) => socket.on('data', (bytes) => ++polls && socket.write(bytes)));
  const yard = await startGateway({
    ...site(port, [], { timeout: '300ms' }),
    models: [
      {
        id: 'meter',
        protocol: 'modbus-rtu',
        points: [{ name: 'a', address: 'coil:0', type: 'bool', writable: true, verify: false }],
      },
    ],
  });
  await expect.poll(() => polls).toBeGreaterThan(1);
  expect(await yard.write('m', 'a', true, { deadline: '30s' })).toMatchObject({ outcome: 'unknown' });
});
