import { onTestFinished, vi } from 'vitest';
import { startGateway } from '../../support/gateway.ts';

export const PROBE = {
  id: 'probe',
  protocol: 'json',
  points: [
    { name: 'level', type: 'float64', unit: 'm' },
    { name: 'door', type: 'bool', labels: { 0: 'shut', 1: 'open' } },
    { name: 'count', type: 'uint64' },
  ],
};

export const LISTENER = { id: 'field', kind: 'tcp-server', host: '127.0.0.1', port: 0 };

export const probes = (count, more = (_index) => ({})) =>
  Array.from({ length: count }, (_, index) => ({ id: `p${index}`, model: 'probe', link: 'field', ...more(index) }));

export const siteWith = (alarms, devices = probes(2), links: object[] = [LISTENER]) => ({
  ...{ version: 1, links, models: [PROBE], devices },
  // The disk that the tests run on may be nearly full.
  alarms: [{ id: 'test-disk', when: 'disk-low', enabled: false }, ...alarms],
});

/** A real gateway whose clocks stand still until `pass`, and whose devices are played without a socket. */
export async function startOnClock(site, options = {}) {
  if (!vi.isFakeTimers()) vi.useFakeTimers({ toFake: ['Date', 'performance'] });
  onTestFinished(() => void vi.useRealTimers());
  const running = await startGateway(site, options);
  const { devices, events, features } = running.gateway;
  const list = () => [...features.alarms.list.all()];
  vi.advanceTimersByTime(1);
  return {
    ...running,
    list,
    active: () => list().filter(({ active }) => active),
    journal: async (query = {}) =>
      (await running.call('alarms.journal', { limit: 10_000, ...query })).entries.reverse(),
    report(id, values = {}) {
      const device = running.gateway.device(id);
      devices.seen(device, performance.now());
      for (const [name, value] of Object.entries(values))
        device.take(device.model.indexOf.get(name), value, device.stamp(), performance.now());
      events.emit('values', device);
    },
    vanish: (id) => devices.offline(running.gateway.device(id), 'the connection was closed'),
    /** `each` runs before every second. */
    pass(seconds, each = (_second) => {}) {
      for (let second = 0; second < seconds; second++) {
        each(second);
        vi.advanceTimersByTime(1000);
        devices.sweep(performance.now(), 0);
        features.alarms.tick();
      }
    },
  };
}
