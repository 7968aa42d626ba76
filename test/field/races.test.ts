// What else may happen while a command or a reading is on its way.
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { breakerOn, dial, dialBreaker, listenFor, unusedPort } from '../support/field-peers.ts';
import { startGateway } from '../support/gateway.ts';
import { device, point, registerBank, site, steadyBreaker } from './support.ts';

const LIMIT = [point('a', 0, { writable: true })];
const LATER = { deadline: '1m', wait: false };
const outcomeOf = (yard, { id }) => yard.call('commands.get', { id, wait: true });

/** Keeps a device's answer, or an engineer, waiting until `open` is called. */
function gate() {
  let open;
  const opened = new Promise((resolve) => (open = resolve));
  return { opened, open };
}

describe('commands that wait', () => {
  it('for a link go out in the order asked', async () => {
    const port = await unusedPort();
    const yard = await startGateway(site(port, LIMIT));
    const values = [1, 2, 3, 4, 5, 6, 7, 8];
    for (const value of values) await yard.write('m', 'a', value, LATER).then(() => sleep(70));
    const plc = await device(undefined, port);
    await expect.poll(() => plc.writes().map(({ count }) => count)).toHaveLength(values.length);
    expect(plc.writes().map(({ count }) => count)).toEqual(values);
  });

  it('for an engineer to finish go out in the order asked', async () => {
    const yard = await startGateway({
      links: [{ id: 'in', kind: 'tcp-server', port: 0, accept: 'breaker' }],
      models: [steadyBreaker],
    });
    const breaker = await dialBreaker(yard.port('in'));
    breaker.report(7);
    await expect.poll(() => breaker.acks).toHaveLength(1);
    const [held, engineer] = [gate(), gate()];
    void yard.withRawAccess({ link: 'in' }, () => {
      held.open();
      return engineer.opened;
    });
    await held.opened;
    for (let count = 0; count < 12; count++) await yard.command('7', 'switch', LATER).then(() => sleep(7));
    engineer.open();
    await expect.poll(() => breaker.commands).toHaveLength(12);
    const ids = breaker.commands.map(({ id }) => Number(id));
    expect(ids).toEqual([...ids].sort((a, b) => a - b));
  });

  it('are not written after the PC has slept past their deadline', async () => {
    const port = await unusedPort();
    const yard = await startGateway(site(port, LIMIT));
    const started = await yard.write('m', 'a', 1, LATER);
    // In sleep the wall clock runs, and the monotonic one does not.
    const now = Date.now;
    const clock = vi.spyOn(Date, 'now').mockImplementation(() => now() + 3600e3);
    onTestFinished(() => clock.mockRestore());
    const plc = await device(undefined, port);
    expect((await outcomeOf(yard, started)).outcome).toBe('not-sent');
    expect(plc.writes()).toEqual([]);
  });

  it('end when their device is removed, and when the gateway stops', async () => {
    const { devices, ...rest } = site(await unusedPort(), LIMIT);
    const yard = await startGateway({ ...rest, devices: [...devices, { ...devices[0], id: 'n' }] });
    const start = (id) => yard.gateway.commands.startWrite(yard.gateway.device(id), 'a', 1, { deadline: 600_000 });
    const [removed, stopped] = [start('m'), start('n')];
    await sleep(200);
    await yard.call('devices.remove', { id: 'm' });
    expect(await removed.result).toMatchObject({ outcome: 'not-sent', reason: expect.stringMatching(/changed/) });
    await yard.stop();
    expect(await stopped.result).toMatchObject({ outcome: 'not-sent', reason: 'the gateway is stopping' });
  });
});

it('writes nothing into a connection that was lent out before its first poll', async () => {
  const plc = await device();
  const { devices, ...rest } = site(plc.port, LIMIT);
  const yard = await startGateway(rest);
  const [lent, engineer] = [gate(), gate()];
  void yard.withRawAccess({ link: 'line' }, () => {
    lent.open();
    return engineer.opened;
  });
  await lent.opened;
  await yard.change({ action: 'add', section: 'devices', entry: { ...devices[0], timeout: '300ms' } });
  expect(await yard.write('m', 'a', 1)).toMatchObject({ outcome: 'not-sent' });
  expect(plc.requests).toEqual([]);
});

describe('a read-back', () => {
  it('comes before the next write, so that two writes to one point are both confirmed', async () => {
    const yard = await startGateway(site((await device()).port, LIMIT));
    const results = await Promise.all([1, 2, 3].map((value) => yard.write('m', 'a', value)));
    expect(results.map(({ outcome }) => outcome)).toEqual(['confirmed', 'confirmed', 'confirmed']);
  });

  it.each([
    ['the write', () => true],
    ['the read-back', ({ code }) => code === 3],
  ])('that fails leaves the old value stale, when silence begins at %s', async (_, isSilent) => {
    const plc = await device((request) => plc.writes().length > 0 && isSilent(request) && 'silence');
    const yard = await startGateway(site(plc.port, LIMIT, { every: '1h', timeout: '1s' }));
    await expect.poll(() => yard.good('m')).toEqual({ a: 0 });
    expect((await yard.write('m', 'a', 1)).outcome).toBe('unknown');
    expect((await yard.device('m')).points.a).toMatchObject({ value: 0, quality: 'stale' });
  });

  it.each([
    ['given another station', { action: 'patch', settings: { station: 2 } }],
    ['switched off', { action: 'patch', settings: { enabled: false } }],
    ['removed', { action: 'remove' }],
  ])('is not shown for a device that was %s meanwhile', async (_, change) => {
    const answer = gate();
    const plc = await device(({ code, station }) => (station === 2 ? 'silence' : code === 6 && answer.opened));
    const { devices, ...rest } = site(plc.port, LIMIT);
    const yard = await startGateway({ ...rest, devices: [...devices, { ...devices[0], id: 'spare', enabled: false }] });
    const started = await yard.write('m', 'a', 5, LATER);
    await expect.poll(plc.writes).toHaveLength(1);
    await yard.change({ ...change, section: 'devices', id: 'm' });
    answer.open();
    expect((await outcomeOf(yard, started)).outcome).toBe('confirmed');
    expect(await yard.good('m')).toEqual({});
    expect((await yard.call('health.get')).devices.online).toBe(0);
  });
});

it('goes back to a polled device that dialled in, after a stranger has come and gone', async () => {
  const yard = await startGateway({ ...site(0, LIMIT), links: [{ id: 'line', kind: 'tcp-server', port: 0 }] });
  const plc = registerBank();
  plc.serve(await dial(yard.port('line')));
  await expect.poll(() => yard.good('m')).toEqual({ a: 0 });
  const stranger = await dial(yard.port('line'));
  await expect.poll(async () => (await yard.link('line')).connections).toBe(2);
  stranger.destroy();
  await expect.poll(async () => (await yard.link('line')).connections).toBe(1);
  plc.registers.set(0, 9);
  await expect.poll(() => yard.good('m')).toEqual({ a: 9 });
});

it('with store: change, acknowledges a repeated value only once its first copy is on disk', async () => {
  const yard = await startGateway({
    links: [{ id: 'in', kind: 'tcp-server', port: 0 }],
    devices: [{ id: '7', model: 'breaker', link: 'in', store: 'change' }],
  });
  const { ingest, history } = yard.gateway;
  const take = () =>
    ingest.report(yard.gateway.device('7'), [1, 2, 3, 4, 5], undefined, { lastByteAt: performance.now() });
  expect([take(), take()]).toEqual([true, true]);
  await new Promise((settled) => history.group.onSettled(settled));
  expect(take()).toBe(false);
  expect(await yard.rows('7')).toHaveLength(1);
});

it('shows the last stored values from the first moment after a restart', async () => {
  const { port } = await listenFor((socket) => breakerOn(socket).report(7));
  const dialling = (enabled) => ({
    links: [{ id: 'out', kind: 'tcp-client', host: '127.0.0.1', port, enabled }],
    devices: [{ id: '7', model: 'breaker', link: 'out' }],
  });
  const first = await startGateway(dialling(true));
  await expect.poll(() => first.rows('7')).toHaveLength(1);
  await first.stop();
  const second = await startGateway(dialling(false), { folder: first.folder });
  expect((await second.device('7')).points.voltage).toMatchObject({ value: 230, quality: 'stale' });
});
