// Ways in which an id and its equipment can come apart: edits, restarts, and peers that come and go.
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { createGateway } from '../../core/app/library/create-gateway.ts';
import { dial, dialBreaker } from '../support/field-peers.ts';
import { scratchFolder, startGateway } from '../support/gateway.ts';
import { device, nameless, namelessOn, point, site } from './support.ts';

const DTUS = { accept: 'nameless', dtu: { registration: 'text', length: 4 } };
const LOCKED = { outcome: 'not-sent', reason: expect.stringMatching(/locked out by tester/) };
const lock = (yard, id) => yard.call('lockouts.lock', { id, note: 'crew inside' });
const entry = (id, more) => ({ id, model: 'nameless', link: 'in', ...more });
const add = (...given) => ({ action: 'add', section: 'devices', entry: entry(...given) });
const listener = (settings, ...devices) => ({
  links: [{ id: 'in', kind: 'tcp-server', port: 0, ...settings }],
  models: [nameless],
  devices,
});

/** Dials in, reports `level`, and waits until that shows as device `id`. */
async function arrive(yard, id, level, { dtu, from } = {}) {
  const box = namelessOn(await dial(yard.port('in'), from));
  if (dtu) box.socket.write(dtu);
  box.report(level);
  await expect.poll(() => yard.good(id)).toEqual({ level });
  return box;
}

describe('a lock-out', () => {
  it("holds when the link's only device gets another id", async () => {
    const yard = await startGateway(listener({}, entry('old')));
    const box = await arrive(yard, 'old', 1);
    await lock(yard, 'old');
    await yard.change({ action: 'remove', section: 'devices', id: 'old' }, add('new'));
    box.report(2);
    await expect.poll(() => yard.good('new')).toEqual({ level: 2 });
    expect(await yard.command('new', 'toggle')).toMatchObject(LOCKED);
    expect(box.toggles).toEqual([]);
  });

  it('on a DTU that was not heard since the start holds for a device that is then declared behind it', async () => {
    const before = await startGateway(listener(DTUS));
    await arrive(before, 'DTU1', 1, { dtu: 'DTU1' });
    await before.stop();
    const yard = await startGateway(listener(DTUS), { folder: before.folder });
    await lock(yard, 'DTU1');
    await yard.change(add('feeder', { dtu: 'DTU1' }));
    const box = await arrive(yard, 'feeder', 2, { dtu: 'DTU1' });
    expect(await yard.command('feeder', 'toggle')).toMatchObject(LOCKED);
    expect(box.toggles).toEqual([]);
  });

  it('bars raw bytes to a DTU after its locked id has been moved to another', async () => {
    const yard = await startGateway(listener(DTUS, entry('m', { dtu: 'DTU1' })));
    await arrive(yard, 'm', 1, { dtu: 'DTU1' });
    await lock(yard, 'm');
    await yard.change({ action: 'patch', section: 'devices', id: 'm', settings: { dtu: 'DTU2' } });
    await arrive(yard, 'm', 2, { dtu: 'DTU2' });
    await expect(yard.withRawAccess({ link: 'in', dtu: 'DTU1' }, async () => {})).rejects.toThrow(/locked out/);
  });

  it('bars raw bytes on a connection that may be the device dialling again', async () => {
    const yard = await startGateway({ links: [{ id: 'in', kind: 'tcp-server', port: 0, accept: 'breaker' }] });
    const lingering = await dialBreaker(yard.port('in'));
    lingering.report(7);
    await expect.poll(() => lingering.acks).toHaveLength(1);
    await lock(yard, '7');
    const again = await dialBreaker(yard.port('in'));
    await expect.poll(async () => (await yard.link('in')).connections).toBe(2);
    const send = ({ socket }) =>
      yard.call('raw.send', { link: 'in', peer: `127.0.0.1:${socket.localPort}`, hex: 'c0ffee', wait: 10 });
    expect(await send(again)).toMatchObject(LOCKED);
    again.report(7);
    await expect.poll(() => again.acks).toHaveLength(1);
    expect(await send(lingering)).toMatchObject(LOCKED);
  });
});

it('sends nothing to a peer that spoke once, while the readings come from an older one', async () => {
  const yard = await startGateway(listener({}, entry('m', { stale: '300ms' })));
  const own = namelessOn(await dial(yard.port('in')));
  const stray = namelessOn(await dial(yard.port('in'), '127.0.0.12'));
  const shown = async () => (await yard.device('m')).points.level;
  for (const [level, box] of [own, stray, own].entries()) {
    box.report(level);
    await expect.poll(shown).toMatchObject({ value: level });
  }
  await expect.poll(shown).toMatchObject({ quality: 'stale' });
  expect(await yard.command('m', 'toggle')).toMatchObject({ outcome: 'not-sent' });
  expect(stray.toggles).toEqual([]);
});

it('keeps a device that is named by its address from other addresses, also without "accept"', async () => {
  const yard = await startGateway(listener({}, entry('127.0.0.11')));
  const other = namelessOn(await dial(yard.port('in'), '127.0.0.12'));
  other.report(2);
  await expect.poll(() => yard.unknownPeers()).toMatchObject([{ device: '127.0.0.12' }]);
  expect(await yard.command('127.0.0.11', 'toggle')).toMatchObject({ outcome: 'not-sent' });
  await arrive(yard, '127.0.0.11', 1, { from: '127.0.0.11' });
});

it("does not show one DTU's values as good once their accepted device is declared behind another", async () => {
  const yard = await startGateway(listener(DTUS));
  await arrive(yard, 'DTU1', 1, { dtu: 'DTU1' });
  await yard.change(add('DTU1', { dtu: 'DTU2' }));
  expect(await yard.good('DTU1')).toEqual({});
});

describe('a request to a host and port', () => {
  async function twoMeters() {
    const [asked, other] = [await device(), await device()];
    const { links, models, devices } = site(other.port, [point('a', 0, { writable: true })]);
    const gateway = await createGateway({ site: { links, models }, data: join(scratchFolder(), 'data') });
    onTestFinished(() => gateway.stop());
    const destination = { host: '127.0.0.1', port: asked.port, model: 'meter', settings: { timeout: '20s' } };
    const request = () => gateway.request({ ...destination, device: 'm', point: 'a', value: 1 });
    return { gateway, request, asked, other, link: links[0], declared: devices[0] };
  }

  it('does not go to a device that the site has since declared under its id', async () => {
    const { gateway, request, other, declared } = await twoMeters();
    expect(await request()).toMatchObject({ outcome: 'confirmed' });
    await gateway.change([{ action: 'add', section: 'devices', entry: declared }]);
    await expect(request()).rejects.toMatchObject({ code: 'conflict' });
    expect(other.writes()).toEqual([]);
  });

  it('does not go over a link that has that address as its id and leads elsewhere', async () => {
    const { gateway, request, asked, other, link } = await twoMeters();
    await gateway.change([{ action: 'add', section: 'links', entry: { ...link, id: `127.0.0.1:${asked.port}` } }]);
    await expect(request()).rejects.toMatchObject({ code: 'conflict' });
    expect(other.writes()).toEqual([]);
  });
});
