import { describe, expect, it, onTestFinished } from 'vitest';
import { Breaker } from '../../../core/simulators/breaker/breaker.ts';
import { breakerSimulator } from '../../../core/simulators/breaker/index.ts';
import { breakerPlant } from '../../../core/simulators/breaker/plant.ts';
import { loadCurve } from '../../../core/simulators/load-curve.ts';
import { startGateway } from '../../support/gateway.ts';

const WAIT = { timeout: 10_000 };
const feeders = (port = 0) => ({
  version: 1,
  links: [{ id: 'in', kind: 'tcp-server', host: '127.0.0.1', port, accept: 'breaker' }],
});

async function simulate(flags) {
  const printed = [];
  const running = await breakerSimulator.start(breakerSimulator.options.parse({ every: '50ms', ...flags }), (line) =>
    printed.push(line),
  );
  onTestFinished(() => running.stop());
  return printed;
}

const online = async (site) =>
  (await site.call('devices.list'))
    .filter((device) => device.online)
    .map(({ id }) => id)
    .sort();

describe('simulated breakers', () => {
  it.each([undefined, 'split'])('report, and lose their current when switched (fault: %s)', async (fault) => {
    const site = await startGateway(feeders());
    await simulate({ port: `${site.port('in')}`, count: '3', perConnection: '2', fault });
    await expect.poll(() => online(site), WAIT).toEqual(['1001', '1002', '1003']);
    const current = async (id) => (await site.good(id)).current;
    expect((await site.command('1002', 'switch')).outcome).toBe('confirmed');
    await expect.poll(() => current('1002'), WAIT).toBe(0);
    await expect.poll(() => current('1001'), WAIT).toBeGreaterThan(0);
    expect((await site.command('1002', 'switch')).outcome).toBe('confirmed');
    await expect.poll(() => current('1002'), WAIT).toBeGreaterThan(0);
  });

  it('say that the gateway is away, and dial again when it is back', async () => {
    const first = await startGateway(feeders());
    const port = first.port('in');
    const printed = await simulate({ port, count: 1 });
    await expect.poll(() => online(first), WAIT).toEqual(['1001']);
    await first.stop();
    await expect.poll(() => printed.join('\n'), WAIT).toContain('dialling again');
    const second = await startGateway(feeders(port));
    await expect.poll(() => online(second), WAIT).toEqual(['1001']);
  });

  it('fill the demo plant with named and tagged feeders', async () => {
    const part = await breakerPlant();
    onTestFinished(() => part.stop());
    const site = await startGateway({ version: 1, ...part.site });
    await part.dialIn(site.port);
    await expect.poll(async () => (await online(site)).length, WAIT).toBe(24);
    expect(await site.device('1101')).toMatchObject({ name: 'Feed pump 1', tags: { room: 'Pump house', panel: 'P2' } });
  });

  it('report powers that agree with their voltage and current', () => {
    const frame = new Breaker(1001n, 40).report(Date.UTC(2025, 0, 1));
    const [voltage, current, active, reactive] = [21, 25, 29, 33].map((at) => frame.readInt32LE(at) / 100);
    expect(Math.abs(voltage - 230)).toBeLessThan(10);
    expect(Math.hypot(active, reactive) / (voltage * current)).toBeCloseTo(1, 2);
    expect(active / (voltage * current)).toBeCloseTo(frame.readInt16LE(37) / 100, 1);
  });

  it('draw loads that move within seconds, stay within their rating and differ', () => {
    const start = Date.UTC(2025, 0, 1);
    const curves = Array.from({ length: 24 }, (_, seed) =>
      Array.from({ length: 20 }, (_, second) => loadCurve(seed)(start + second * 1000)),
    );
    for (const loads of curves) {
      expect(Math.max(...loads) - Math.min(...loads)).toBeGreaterThan(0.02);
      expect(loads.every((load) => load >= 0.05 && load <= 1)).toBe(true);
    }
    expect(new Set(curves.map(([load]) => load)).size).toBe(24);
  });
});
