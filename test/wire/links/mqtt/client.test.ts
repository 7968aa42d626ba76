import { once } from 'node:events';
import { createServer } from 'node:net';
import { Aedes } from 'aedes';
import { describe, expect, onTestFinished, test } from 'vitest';
import { mqtt } from '../../../../core/wire/links/mqtt/index.ts';
import { makeCertificates } from '../../../support/certificates.ts';
import { FAILED, STORED, startHeld } from '../../../support/held-host.ts';
import { lacksMosquitto, startMosquitto } from '../../../support/mosquitto.ts';
import { lacks } from '../../../support/tools.ts';

const topic = 'plant/{device}/up';
const numbers = (count) => Array.from({ length: count }, (_, index) => String(index));
const texts = (messages) => messages.map(({ text }) => text);
const pubacks = (broker) =>
  [...broker.log.matchAll(/Received PUBACK from switchyard\w+ \(Mid: (\d+)/g)].map(([, id]) => Number(id));

async function mosquitto(options) {
  const broker = await startMosquitto(options);
  onTestFinished(broker.close);
  return broker;
}

async function subscribe(broker, settings = {}, options = {}) {
  const held = await startHeld(mqtt, { url: broker.url, topic, ...settings }, options);
  await held.stated('connected');
  return held;
}

describe.skipIf(lacksMosquitto)('against mosquitto', () => {
  test.each([
    ['5', 500],
    ['3.1.1', 20],
  ])('MQTT %s: %i messages wait for one commit, and are acknowledged after it, in order', async (version, count) => {
    const broker = await mosquitto();
    const { message, messages } = await subscribe(broker, { version });
    await broker.publishLines('plant/泵 1/up', numbers(count));
    expect(await message(count)).toMatchObject({ device: '泵 1', retained: false });
    expect(pubacks(broker)).toEqual([]);
    for (const each of messages.toReversed()) each.settle();
    await expect.poll(() => pubacks(broker)).toEqual(numbers(count).map((index) => Number(index) + 1));
  });

  test('what was not committed, and what came while the gateway was away, arrives after its restart', async () => {
    const broker = await mosquitto();
    const before = await subscribe(broker);
    await broker.publishLines('plant/p1/up', ['stored', 'lost with the process']);
    await before.message(2);
    before.messages[0].settle();
    await expect.poll(() => pubacks(broker)).toEqual([1]);
    before.connections[0].close('the power failed');
    await before.link.stop();
    await broker.publish('plant/p1/up', 'meanwhile');
    const after = await subscribe(broker, {}, { receipt: STORED });
    await expect.poll(() => texts(after.messages)).toEqual(['lost with the process', 'meanwhile']);
  });

  test('an orderly stop acknowledges what was being stored', async () => {
    const broker = await mosquitto();
    const { message, link } = await subscribe(broker);
    await broker.publish('plant/p1/up', 'reading');
    const { settle } = await message();
    const stopped = link.stop();
    setImmediate(() => settle());
    await stopped;
    await expect
      .poll(() => broker.log)
      .toMatch(/Received PUBACK from switchyard[\s\S]*Received DISCONNECT from switchyard/);
  });

  test('a message that could not be stored is tried again, and holds back no other', async () => {
    const broker = await mosquitto();
    const { message, closed } = await subscribe(broker);
    await broker.publishLines('plant/p1/up', ['a', 'b']);
    (await message(2)).settle();
    (await message(1)).settle(FAILED);
    const again = await message(3);
    expect(again).toMatchObject({ text: 'a', arrivedAt: expect.any(Number) });
    await expect.poll(() => pubacks(broker)).toEqual([2]);
    again.settle();
    await expect.poll(() => pubacks(broker)).toEqual([2, 1]);
    expect(closed).toEqual([]);
  });

  test('a broker that restarts without its sessions is subscribed to again, and no command waits for it', async () => {
    const broker = await mosquitto({ persistence: false });
    const { connections, closed, message } = await subscribe(broker, { commandTopic: 'down' }, { receipt: STORED });
    await broker.stop('SIGKILL');
    await expect.poll(() => closed.length).toBe(1);
    expect(connections[0].write(Buffer.from('switch'), { purpose: 'command' })).toBe(false);
    await broker.start();
    await expect.poll(() => connections.length).toBe(2);
    await broker.publish('plant/p1/up', 'back');
    expect((await message()).text).toBe('back');
    expect(broker.log).not.toContain("'down'");
  });

  test('a retained message is marked, and is not sent again to a session that was kept', async () => {
    const broker = await mosquitto();
    await broker.publish('plant/p1/up', 'old', ['-r']);
    const first = await subscribe(broker, {}, { receipt: STORED });
    expect(await first.message()).toMatchObject({ text: 'old', retained: true });
    await first.link.stop();
    const second = await subscribe(broker, {}, { receipt: STORED });
    await broker.publish('plant/p1/up', 'new', ['-r']);
    expect(await second.message()).toMatchObject({ text: 'new', retained: false });
  });

  test('a last will says that its device has gone', async () => {
    const broker = await mosquitto();
    const { gone, messages } = await subscribe(broker, { willTopic: 'plant/{device}/status' });
    await broker.publish('plant/p2/status', 'online');
    const device = await broker.subscribe('x', ['--will-topic', 'plant/p1/status', '--will-payload', 'offline']);
    await device.stop('SIGKILL');
    await expect.poll(() => gone).toEqual(['p1']);
    expect(messages).toEqual([]);
  });

  test('a command goes at QoS 0, unretained, and is not read back as a report', async () => {
    const broker = await mosquitto();
    const settings = { topic: 'plant/#', commandTopic: 'plant/{device}/down' };
    const { connections, message } = await subscribe(broker, settings, { receipt: STORED });
    const device = await broker.subscribe('plant/#', ['-V', '5', '--retain-as-published']);
    const write = (id, purpose = 'command') => connections[0].write(Buffer.from('go'), { purpose, device: id });
    expect(['a/b', '+', '#', 'a\uffff', undefined].map((id) => write(id))).not.toContain(true);
    expect([write('p1', 'reply'), write('$&')]).toEqual([false, true]);
    await expect.poll(() => device.messages).toMatchObject([{ topic: 'plant/$&/down', qos: 0, retain: false }]);
    await broker.publish('plant/p1/up', 'report');
    expect((await message()).text).toBe('report');
  });

  test('too large a message is traced and acknowledged, so that it does not come for ever', async () => {
    const broker = await mosquitto();
    const { messages, noted } = await subscribe(broker, { maxSize: '1KB' }, { receipt: STORED });
    for (const size of [3e6, 1025, 1024]) await broker.publish('plant/p1/up', Buffer.alloc(size, 'x'));
    await noted('larger than 1024 bytes');
    await expect.poll(() => pubacks(broker)).toEqual([1, 2, 3]);
    expect(messages.map(({ bytes }) => bytes.length)).toEqual([1024]);
  });

  test.skipIf(lacks('openssl'))('over TLS with a password, it says what is wrong until it is right', async () => {
    const { ca, server, remove } = makeCertificates();
    onTestFinished(remove);
    const config = [`certfile ${server.cert}`, `keyfile ${server.key}`];
    const { port } = await mosquitto({ users: { gateway: 'pass-1' }, config });
    const secrets = { RIGHT: 'pass-1', WRONG: 'pass-2' };
    const start = (more) =>
      startHeld(mqtt, { url: `mqtts://127.0.0.1:${port}`, topic, user: 'gateway', ...more }, { secrets });
    await (await start({ passwordEnv: 'RIGHT' })).stated('name the authority in tls.ca');
    await (await start({ passwordEnv: 'UNSET', tls: { ca } })).stated('UNSET is not set');
    await (await start({ passwordEnv: 'WRONG', tls: { ca } })).stated('check user and passwordEnv');
    await (await start({ passwordEnv: 'RIGHT', tls: { ca } })).stated('connected');
  });
});

async function serve(handle) {
  const server = createServer((socket) => handle(socket.on('error', () => {}))).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  return `mqtt://127.0.0.1:${server.address().port}`;
}

test('a broker that knows only 3.1.1 is spoken to in that, and its refused subscriptions are reported', async () => {
  const authorizeSubscribe = (_, wanted, done) => done(null, wanted.topic.startsWith('secret') ? null : wanted);
  const broker = await Aedes.createBroker({ authorizeSubscribe });
  onTestFinished(() => broker.close());
  const url = await serve(broker.handle);
  const partly = await startHeld(mqtt, { url, topic: ['open', 'secret/a'] });
  await partly.stated('connected: the broker refused the subscription to secret/a');
  const wholly = await startHeld(mqtt, { url, topic: 'secret/b' });
  await wholly.stated('connecting: the broker refused the subscription to secret/b');
  expect(wholly.connections).toEqual([]);
});

test('a broker that goes silent is left', async () => {
  const url = await serve((socket) =>
    socket.once('data', () => socket.write(Buffer.from('200200009003000101', 'hex'))),
  );
  const { stated } = await startHeld(mqtt, { url, topic, version: '3.1.1', keepAlive: '1s' });
  await stated('did not answer a ping');
});

test('a port that is not MQTT is named as such', async () => {
  const url = await serve((socket) => socket.resume().write('SSH-2.0-OpenSSH\r\n'.repeat(20)));
  await (await startHeld(mqtt, { url, topic })).stated('malformed packet');
});
