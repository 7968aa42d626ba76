import { describe, expect, it } from 'vitest';
import { startGateway } from '../support/gateway.ts';
import { device, point, site } from './support.ts';

describe('polling', () => {
  it('finds the one address on which a device stays silent, and reads the rest', async () => {
    const { port } = await device(({ start, count }) => start <= 1 && start + count > 1 && 'silence');
    const yard = await startGateway(
      site(port, [point('a', 0), point('b', 1), point('far', 900)], { timeout: '300ms', stale: '1m' }),
    );
    await expect.poll(() => yard.good('m')).toEqual({ a: 0, far: 0 });
  });

  it('stores a value again only when it has left its deadband', async () => {
    const { port, registers, requests } = await device();
    registers.set(0, 100);
    const yard = await startGateway(site(port, [point('a', 0, { scale: 0.1, deadband: 0.5 })], { store: 'change' }));
    for (const raw of [100, 104, 105, 101, 99]) {
      registers.set(0, raw);
      await expect.poll(() => yard.good('m')).toEqual({ a: raw / 10 });
    }
    expect(requests.length).toBeGreaterThanOrEqual(5);
    await expect.poll(async () => (await yard.rows('m')).map(({ a }) => a)).toEqual([10, 10.5, 9.9]);
  });

  it('skips and counts the cycles that a slow device cannot keep up with, and lets a command go first', async () => {
    let release;
    const held = new Promise((resolve) => (release = resolve));
    const { port, requests } = await device(() => held);
    const yard = await startGateway(site(port, [point('a', 0), point('far', 900, { writable: true })]));
    await expect.poll(async () => (await yard.device('m')).overruns).toBeGreaterThan(3);
    const { id } = await yard.write('m', 'far', 7, { wait: false });
    // A second command is recorded after the first, which by then waits on the line.
    await yard.write('m', 'far', 8, { deadline: 50 });
    release();
    expect((await yard.call('commands.get', { id, wait: true })).outcome).toBe('confirmed');
    expect(requests.slice(0, 2)).toMatchObject([
      { code: 3, start: 0 },
      { code: 6, count: 7 },
    ]);
    expect(requests.filter(({ code }) => code === 6)).toHaveLength(1);
  });
});

describe('a write', () => {
  it.each([
    [101, /above the limit 100/],
    [-1, /outside/],
    [0.05, /not a step of 0.1/],
    ['5', /not a number/],
    [null, /not a number/],
  ])('of %j is not sent', async (value, reason) => {
    const { port, writes } = await device();
    const yard = await startGateway(site(port, [point('a', 0, { writable: true, scale: 0.1, max: 100 })]));
    expect(await yard.write('m', 'a', value)).toMatchObject({
      outcome: 'not-sent',
      reason: expect.stringMatching(reason),
    });
    expect((await yard.write('m', 'a', 0)).outcome).toBe('confirmed');
    expect(writes()).toMatchObject([{ count: 0 }]);
  });

  it('is unknown when the device says yes but holds another value, unless the point has verify: false', async () => {
    const plc = await device(({ code }) => void (code === 3 && plc.registers.clear()));
    const yard = await startGateway(
      site(plc.port, [point('a', 0, { writable: true }), point('pulse', 1, { writable: true, verify: false })]),
    );
    expect(await yard.write('m', 'a', 5)).toMatchObject({
      outcome: 'unknown',
      reason: 'written, but a reads 0, not 5',
    });
    expect((await yard.write('m', 'pulse', 5)).outcome).toBe('confirmed');
  });
});

describe('a named command', () => {
  const points = [point('arm', 0), point('fire', 1), point('position', 2)];
  const close = {
    name: 'close',
    writes: [
      { point: 'arm', value: 1 },
      { point: 'fire', value: 1 },
    ],
    feedback: { point: 'position', value: 1, within: '400ms' },
  };

  it('is confirmed only by its feedback point', async () => {
    const { port, registers, writes } = await device();
    const yard = await startGateway(site(port, points, {}, [close]));
    expect(await yard.command('m', 'close')).toMatchObject({
      outcome: 'unknown',
      reason: expect.stringMatching(/position reads 0, not 1/),
    });
    registers.set(2, 1);
    expect((await yard.command('m', 'close')).outcome).toBe('confirmed');
    expect(writes().map(({ start }) => start)).toEqual([0, 1, 0, 1]);
    expect((await yard.write('m', 'fire', 1)).reason).toBe('fire is not writable');
  });

  it('makes no further write once its deadline has passed', async () => {
    const { port, writes } = await device(
      ({ code }) => code === 6 && new Promise((resolve) => setTimeout(resolve, 2100)),
    );
    const yard = await startGateway(site(port, points, {}, [close]));
    await expect.poll(() => yard.good('m')).toHaveProperty('arm');
    expect(await yard.command('m', 'close', { deadline: 2000 })).toMatchObject({
      outcome: 'unknown',
      reason: expect.stringMatching(/1 of 2 writes/),
    });
    expect(writes()).toHaveLength(1);
  });
});
