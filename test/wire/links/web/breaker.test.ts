// The built-in binary model through the real gateway, on each link that carries messages.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { WebSocket } from 'ws';
import { startGateway } from '../../../support/gateway.ts';
import { lacksMosquitto, mosquittoClients, startMosquitto } from '../../../support/mosquitto.ts';

const SERIAL = '9007199254740993';
const hex = (digits) => Buffer.from(digits.replaceAll(' ', ''), 'hex');
const REPORT = hex('23000000 0100000000002000 0700000000000000 01 e2590000 f4010000 a0860100 00000000 a1ff');
const ACKNOWLEDGEMENT = hex('15000000 0100000000002000 0700000000000000 01 08000000');
const ROW = { voltage: 230.1, current: 5, activePower: 1000, reactivePower: 0, powerFactor: -0.95 };

const start = (link) => startGateway({ version: 1, links: [{ id: 'in', accept: 'breaker', ...link }] });

async function reportsAndSwitches(site, send, received) {
  await send(REPORT);
  await expect.poll(received).toEqual([ACKNOWLEDGEMENT]);
  expect(await site.rows(SERIAL)).toMatchObject([ROW]);
  const result = site.command(SERIAL, 'switch', { deadline: '30s' });
  await expect.poll(() => received()[1]?.[20]).toBe(2);
  // The same frame, without a body, says "done".
  await send(received()[1]);
  expect((await result).outcome).toBe('confirmed');
  expect(received()).toHaveLength(2);
}

test('over UDP', async () => {
  const site = await start({ kind: 'udp', port: 0 });
  const received = [];
  const socket = createSocket('udp4').on('message', (bytes) => received.push(bytes));
  onTestFinished(() => void socket.close());
  await reportsAndSwitches(
    site,
    (bytes) => socket.send(bytes, site.port('in'), '127.0.0.1'),
    () => received,
  );
});

test('over WebSocket', async () => {
  const site = await start({ kind: 'websocket', port: 0 });
  const received = [];
  const socket = new WebSocket(`ws://127.0.0.1:${site.port('in')}`);
  socket.on('message', (bytes, binary) => received.push(binary ? bytes : 'text'));
  onTestFinished(() => socket.terminate());
  await once(socket, 'open');
  await reportsAndSwitches(
    site,
    (bytes) => socket.send(bytes),
    () => received,
  );
});

test('over HTTP, with two frames in one body or half of one', async () => {
  const site = await start({ kind: 'http', port: 0 });
  const post = (body) => fetch(`http://127.0.0.1:${site.port('in')}/`, { method: 'POST', body });
  const response = await post(Buffer.concat([REPORT, REPORT]));
  expect([response.status, response.headers.get('content-type')]).toEqual([200, 'application/octet-stream']);
  expect(Buffer.from(await response.arrayBuffer())).toEqual(Buffer.concat([ACKNOWLEDGEMENT, ACKNOWLEDGEMENT]));
  expect(await site.rows(SERIAL)).toMatchObject([ROW, ROW]);
  expect((await post(REPORT.subarray(0, 30))).status).toBe(400);
});

test.skipIf(lacksMosquitto).each(['outside', 'embedded'])('over MQTT, through an %s broker', async (where) => {
  const broker = where === 'outside' ? await startMosquitto() : undefined;
  const topics = { topic: 'b/+/up', commandTopic: 'b/{device}/down', ackTopic: 'b/{device}/down' };
  if (broker) onTestFinished(broker.close);
  const site = await start({ kind: 'mqtt', ...topics, ...(broker ? { url: broker.url } : { port: 0 }) });
  await expect.poll(async () => (await site.link('in')).state).toBe(broker ? 'connected' : 'listening');
  const { publish, subscribe, close } = broker ?? mosquittoClients(site.port('in'));
  onTestFinished(close);
  const { messages } = await subscribe(`b/${SERIAL}/down`);
  await reportsAndSwitches(
    site,
    (bytes) => publish('b/feeder/up', bytes),
    () => messages.map(({ payload }) => payload),
  );
});
