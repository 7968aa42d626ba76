import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { startGateway } from '../support/gateway.ts';

const MODEL = {
  id: 'plug',
  protocol: 'json',
  requests: [{ name: 'status', url: '/relay/{station}' }, { name: 'meter' }],
  points: [
    { name: 'on', path: 'ison', type: 'bool' },
    { name: 'power', path: '$', request: 'meter' },
  ],
  commands: [{ name: 'start', url: '/relay/{station}?turn=on', feedback: { point: 'on', value: true } }],
};

async function start() {
  const box = { on: [false, false], commands: [], status: 200, hangsUp: false };
  const server = createServer((request, response) => {
    const [, relay, turn] = /^\/relay\/(\d)(\?turn=on)?$/.exec(request.url) ?? [];
    if (turn) box.commands.push(request.url);
    if (turn && box.hangsUp) return request.socket.destroy();
    if (box.status !== 200) return response.writeHead(box.status).end();
    if (turn) box.on[relay] = true;
    response.end(request.url === '/meter?unit=W' ? '60.5' : JSON.stringify({ ison: box.on[relay] }));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  const gateway = await startGateway({
    links: [{ id: 'box', kind: 'http', url: `http://127.0.0.1:${server.address().port}/meter?unit=W`, timeout: '10s' }],
    models: [MODEL],
    devices: [0, 1].map((station) => ({ id: `r${station}`, model: 'plug', link: 'box', station, every: '100ms' })),
  });
  await expect.poll(() => gateway.good('r1')).toEqual({ on: false, power: 60.5 });
  return { box, gateway };
}

test('a URL is polled, a command reaches only its station, and an error leaves no value good', async () => {
  const { box, gateway } = await start();
  expect(await gateway.command('r1', 'start')).toMatchObject({ outcome: 'confirmed' });
  expect(box.on).toEqual([false, true]);
  box.status = 403;
  await expect.poll(() => gateway.good('r1')).toEqual({});
  expect(await gateway.command('r0', 'start')).toMatchObject({
    outcome: 'refused',
    reason: expect.stringContaining('403'),
  });
});

test('a command passes the gate, and is written once when its response is lost', async () => {
  const { box, gateway } = await start();
  await gateway.change({ action: 'patch', section: 'devices', id: 'r0', settings: { enabled: false } });
  expect(await gateway.command('r0', 'start')).toMatchObject({ outcome: 'not-sent' });
  box.hangsUp = true;
  expect(await gateway.command('r1', 'start')).toMatchObject({ outcome: 'unknown' });
  await expect.poll(() => gateway.good('r1')).toEqual({ on: false, power: 60.5 });
  expect(box.commands).toEqual(['/relay/1?turn=on']);
});
