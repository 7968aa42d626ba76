import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { libraryModel } from '../../core/commissioning/library/library.ts';
import { startGateway } from '../support/gateway.ts';
import { lacksMosquitto, startMosquitto } from '../support/mosquitto.ts';

const SENSOR = { id: 'probe', protocol: 'json', points: [{ name: 't' }, { name: 'on', type: 'bool' }] };

async function withBroker(options) {
  const broker = await startMosquitto(options);
  onTestFinished(broker.close);
  return broker;
}

async function connected(site) {
  const gateway = await startGateway(site);
  await expect.poll(async () => (await gateway.link(site.links[0].id)).state).toBe('connected');
  return gateway;
}

async function fromLibrary(id, broker) {
  const { link, model } = await libraryModel(id, 'en');
  return connected({ links: [{ ...link, id: 'home', url: broker.url, accept: id, timeout: '20s' }], models: [model] });
}

describe.skipIf(lacksMosquitto)('through mosquitto', () => {
  test('one topic for each value, over WebSocket, with a command', async () => {
    const spare = createServer().listen(0, '127.0.0.1');
    await once(spare, 'listening');
    const { port } = spare.address();
    await once(spare.close(), 'close');
    const broker = await withBroker({
      config: [`listener ${port} 127.0.0.1`, 'protocol websockets', 'socket_domain ipv4'],
    });
    const topics = { topic: 'home/{device}/{point}', commandTopic: 'home/{device}/{command}/set' };
    const commands = [{ name: 'start', topic: 'on', text: 'ON', feedback: { point: 'on', value: true } }];
    const gateway = await connected({
      links: [
        { id: 'home', kind: 'mqtt', url: `ws://127.0.0.1:${port}/mqtt`, ...topics, accept: 'probe', timeout: '20s' },
      ],
      models: [{ ...SENSOR, commands }],
    });
    await broker.publish('home/a/t', '21.5');
    await broker.publish('home/b/on', 'OFF');
    await expect.poll(() => gateway.good('b')).toEqual({ on: false });
    expect(await gateway.good('a')).toEqual({ t: 21.5 });
    expect(JSON.stringify(await gateway.trace())).toContain('report');

    const { messages } = await broker.subscribe('home/+/+/set');
    const outcome = gateway.command('b', 'start');
    await expect.poll(() => messages).toMatchObject([{ topic: 'home/b/on/set', text: 'ON' }]);
    await broker.publish('home/b/on', 'ON');
    expect(await outcome).toMatchObject({ outcome: 'confirmed' });
    await broker.publish('home/a/t', 'overload');
    await expect.poll(() => gateway.good('a')).toEqual({});
  });

  test("Tasmota: only its own device's result answers a command", async () => {
    const broker = await withBroker();
    const gateway = await fromLibrary('tasmota', broker);
    await broker.publish('tele/a/STATE', '{"Time":"2024-02-24T22:20:38","POWER":"OFF","Wifi":{"Signal":-78}}');
    await broker.publish('tele/a/SENSOR', '{"Time":"2024-02-24T22:20:38","ENERGY":{"Total":3.5,"Power":60}}');
    await expect.poll(() => gateway.good('a')).toEqual({ relay: false, signal: -78, energy: 3.5, activePower: 60 });
    const { messages } = await broker.subscribe('cmnd/#');
    const refused = gateway.command('a', 'switchOn');
    await expect.poll(() => messages).toMatchObject([{ topic: 'cmnd/a/POWER', text: 'ON' }]);
    await broker.publish('stat/b/RESULT', '{"POWER":"ON"}');
    await broker.publish('tele/a/STATE', '{"POWER":"ON"}');
    await broker.publish('stat/a/RESULT', '{"POWER":"OFF"}');
    await broker.publish('stat/a/RESULT', '{"Command":"Unknown"}');
    expect(await refused).toMatchObject({ outcome: 'refused', reason: 'the device answered "Unknown"' });
    const done = gateway.command('a', 'switchOn');
    await expect.poll(() => messages.length).toBe(2);
    await broker.publish('stat/a/RESULT', '{"POWER":"ON"}');
    expect(await done).toMatchObject({ outcome: 'confirmed' });
    await broker.publish('tele/a/LWT', 'Offline');
    await expect.poll(() => gateway.good('a')).toEqual({});
  });

  test('Shelly Gen2: the reply comes where the request says', async () => {
    const broker = await withBroker();
    const gateway = await fromLibrary('shelly-gen2', broker);
    const notify = (status) =>
      broker.publish(
        's1/events/rpc',
        JSON.stringify({ src: 'shelly', method: 'NotifyStatus', params: { 'switch:0': { id: 0, ...status } } }),
      );
    await notify({ output: true, aenergy: { total: 1500 } });
    await expect.poll(() => gateway.good('s1')).toEqual({ relay: true, energy: 1.5 });
    const { messages } = await broker.subscribe('s1/rpc');
    const outcome = gateway.command('s1', 'switchOff');
    await expect.poll(() => messages.length).toBe(1);
    const { id, src, ...request } = JSON.parse(messages[0].text);
    expect(request).toEqual({ method: 'Switch.Set', params: { id: 0, on: false } });
    await broker.publish(`${src}/rpc`, JSON.stringify({ id, src: 'shelly', dst: src, result: { was_on: true } }));
    await notify({ output: false });
    expect(await outcome).toMatchObject({ outcome: 'confirmed' });
  });
});

test('a query or a form is a report, and its secrets are not traced', async () => {
  process.env.ODD_TOKEN = 'tok-123456';
  onTestFinished(() => void delete process.env.ODD_TOKEN);
  const web = { kind: 'http', port: 0, path: ['/{device}', '/{device}/{point}'], accept: 'probe' };
  const gateway = await startGateway({
    links: [
      { id: 'web', ...web, methods: ['GET', 'POST'], tokenEnv: 'ODD_TOKEN', tokenParameter: 'auth' },
      { id: 'usual', ...web },
    ],
    models: [SENSOR],
  });
  const status = async (path, init = {}, link = 'web') =>
    (await fetch(`http://127.0.0.1:${gateway.port(link)}${path}`, init)).status;
  expect(await status('/a?t=1.5&on=1&PASSWORD=hunter2&auth=tok-123456')).toBe(200);
  expect(await status('/b?auth=tok-123456', { method: 'POST', body: new URLSearchParams({ t: '2' }) })).toBe(200);
  expect(await status('/c/t?auth=tok-123456', { method: 'POST', body: '3' })).toBe(200);
  expect(await status('/a?t=9&auth=wrong')).toBe(401);
  expect(await status('/a?t=9&auth=tok-123456', { headers: { 'sec-fetch-site': 'cross-site' } })).toBe(403);
  expect(await status('/d?t=9', {}, 'usual')).toBe(405);
  expect(await Promise.all(['a', 'b', 'c'].map(gateway.good))).toEqual([{ t: 1.5, on: true }, { t: 2 }, { t: 3 }]);
  const traced = JSON.stringify(await gateway.trace());
  expect(traced).toContain(Buffer.from('t=1.5&on=1').toString('hex'));
  for (const secret of ['hunter2', 'tok-123456']) expect(traced).not.toContain(Buffer.from(secret).toString('hex'));
});

test('a command that names no device goes as a line, and only where no other device is', async () => {
  const commands = [{ name: 'tare', text: 'T', reply: { value: 'OK' } }];
  const gateway = await startGateway({
    links: [{ id: 'tcp', kind: 'tcp-server', port: 0, accept: 'probe', timeout: '20s' }],
    models: [{ ...SENSOR, commands }],
  });
  const socket = connect(gateway.port('tcp'), '127.0.0.1').on('error', () => {});
  onTestFinished(() => socket.destroy());
  socket.on('data', (bytes) => /^T\n/m.test(bytes) && socket.write('OK\r\n')).write('{"device":"a","t":1}\n');
  await expect.poll(() => gateway.good('a')).toEqual({ t: 1 });
  expect(await gateway.command('a', 'tare')).toMatchObject({ outcome: 'confirmed' });
  socket.write('{"device":"b","t":2}\n');
  await expect.poll(() => gateway.good('b')).toEqual({ t: 2 });
  expect(await gateway.command('a', 'tare')).toMatchObject({
    outcome: 'not-sent',
    reason: expect.stringContaining('names no device'),
  });
});
