import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { createGateway } from '../../../core/app/index.ts';
import { device, point, site } from '../../field/support.ts';
import { breakerOn, listenFor } from '../../support/field-peers.ts';
import { scratchFolder } from '../../support/gateway.ts';

async function start(content) {
  const gateway = await createGateway({ site: content, data: join(scratchFolder(), 'data') });
  onTestFinished(() => gateway.stop());
  return gateway;
}

it('gives a handler that is added at once the reports that came while the links were starting', async () => {
  let breaker;
  const eager = await listenFor((socket) => {
    breaker = breakerOn(socket);
    breaker.report(7);
  });
  // A broker that never answers keeps its link, and so the start, waiting.
  const slow = await listenFor(() => {});
  const gateway = await start({
    links: [
      { id: 'out', kind: 'tcp-client', host: '127.0.0.1', port: eager.port, accept: 'breaker' },
      { id: 'slow', kind: 'mqtt', url: `mqtt://127.0.0.1:${slow.port}`, topic: 'a', connectTimeout: '1s' },
    ],
  });
  const online = [];
  gateway.on('online', ({ id }) => online.push(id));
  gateway.handle({ model: 'breaker', handle: ({ values }) => Object.assign(values, { current: values.current * 40 }) });
  await expect.poll(() => breaker?.acks).toHaveLength(1);
  expect([online, (await gateway.device('7')).points.current.value]).toEqual([['7'], 500]);
});

it('keeps a lock-out and a disabled device from a request to the same host and port', async () => {
  const plc = await device();
  const { devices, ...rest } = site(plc.port, [point('a', 0, { writable: true })]);
  const gateway = await start({
    ...rest,
    devices: [...devices, { ...devices[0], id: 'off', station: 2, enabled: false }],
  });
  const { url, token } = await gateway.serve({ port: 0 });
  const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json' };
  await fetch(`${url}/api/devices/m/lockout`, { method: 'PUT', headers, body: '{"note":"crew inside"}' });
  const request = (station) =>
    gateway.request({
      ...{ host: 'localhost', port: plc.port, model: 'meter', device: `s${station}`, point: 'a', value: 1 },
      settings: { station, timeout: '20s' },
    });
  expect([await request(1), await request(2), await request(3)]).toMatchObject([
    { outcome: 'not-sent', reason: expect.stringMatching(/locked out/) },
    { outcome: 'not-sent', reason: expect.stringMatching(/"off", which is disabled/) },
    { outcome: 'confirmed' },
  ]);
  expect(plc.writes().map(({ station }) => station)).toEqual([3]);
});
