import { connect } from 'node:net';
import { connectAsync } from 'mqtt';
import { generate } from 'mqtt-packet';
import { describe, expect, onTestFinished, test } from 'vitest';
import { mqtt } from '../../../../core/wire/links/mqtt/index.ts';
import { makeCertificates } from '../../../support/certificates.ts';
import { FAILED, STORED, startHeld } from '../../../support/held-host.ts';
import { lacksMosquitto, mosquittoClients } from '../../../support/mosquitto.ts';
import { lacks } from '../../../support/tools.ts';

const topics = { topic: 'plant/{device}/up', commandTopic: 'plant/{device}/down', willTopic: 'plant/{device}/status' };

async function start(settings = {}, options = {}) {
  const held = await startHeld(mqtt, { port: 0, ...topics, ...settings }, options);
  const clients = mosquittoClients(held.port);
  onTestFinished(clients.close);
  const command = (text) => held.connections.at(-1).write(Buffer.from(text), { purpose: 'command', device: 'p1' });
  return { ...held, ...clients, command };
}

async function device(port, options = {}) {
  const client = await connectAsync(`mqtt://127.0.0.1:${port}`, { reconnectPeriod: 0, ...options });
  onTestFinished(() => client.end(true));
  return client.on('error', () => {});
}

test('many messages wait for one commit, and are acknowledged after it, in order', async () => {
  const { port, message, messages } = await start();
  const client = await device(port);
  const acknowledged = [];
  client.stream.cork();
  for (let index = 0; index < 50; index++)
    client.publish('plant/p1/up', `${index}`, { qos: 1 }, () => acknowledged.push(index));
  client.stream.uncork();
  await message(50);
  await device(port);
  expect(acknowledged).toEqual([]);
  for (const each of messages.toReversed()) each.settle();
  await expect.poll(() => acknowledged).toEqual([...Array(50).keys()]);
});

test('a sender whose message could not be stored is dropped unacknowledged, and sends it again', async () => {
  const { port, message } = await start();
  const client = await device(port, { reconnectPeriod: 50, clean: false, clientId: 'p1' });
  const sent = client.publishAsync('plant/p1/up', 'reading', { qos: 1 });
  (await message()).settle(FAILED);
  expect((await message(2)).text).toBe('reading');
  (await message(2)).settle();
  await sent;
});

test('while the gateway is paused nothing is passed on or acknowledged', async () => {
  const { port, connections, messages } = await start({}, { receipt: STORED });
  connections[0].pause();
  const sent = (await device(port)).publishAsync('plant/p1/up', 'reading', { qos: 1 });
  await device(port);
  expect(messages).toEqual([]);
  connections[0].resume();
  await sent;
  expect(messages).toHaveLength(1);
});

test('a device that publishes without waiting for its login is heard only if the password is right', async () => {
  const options = { receipt: STORED, secrets: { PASSWORD: 'pass-1' } };
  const { port, noted, messages } = await start({ user: 'probe', passwordEnv: 'PASSWORD' }, options);
  for (const password of ['pass-2', 'pass-1']) {
    const login = generate({ cmd: 'connect', clientId: 'p1', username: 'probe', password: Buffer.from(password) });
    const report = generate({ cmd: 'publish', topic: 'plant/p1/up', payload: password });
    const socket = connect(port, '127.0.0.1').on('error', () => {});
    onTestFinished(() => void socket.destroy());
    socket.write(Buffer.concat([login, report]));
    await noted('credentials are wrong');
  }
  await expect.poll(() => messages.map(({ text }) => text)).toEqual(['pass-1']);
});

describe.skipIf(lacksMosquitto)("with mosquitto's clients", () => {
  test('a command reaches a device once, and is not kept for one that is away', async () => {
    const { subscribe, command } = await start();
    const session = ['-c', '-i', 'p1', '-t', 'plant/+/down'];
    expect(command('to nobody')).toBe(false);
    const present = await subscribe('plant/p1/down', session);
    expect(command('first')).toBe(true);
    await expect.poll(() => present.messages).toMatchObject([{ text: 'first', qos: 0, retain: false }]);
    await present.stop();
    await expect.poll(() => command('while away')).toBe(false);
    const back = await subscribe('plant/p1/down', session);
    command('second');
    command('third');
    await expect.poll(() => back.messages.map(({ text }) => text)).toEqual(['second', 'third']);
  });

  test('a client cannot publish a command, and nothing is retained', async () => {
    const { publish, subscribe, noted } = await start({}, { receipt: STORED });
    await publish('plant/p1/up', 'old', ['-r']);
    const listener = await subscribe('plant/#');
    await expect(publish('plant/p1/down', 'switch')).rejects.toThrow();
    await noted('only the gateway may publish to plant/p1/down');
    await publish('plant/p1/up', 'new');
    await expect.poll(() => listener.messages.map(({ text }) => text)).toEqual(['new']);
  });

  test('a last will says that its device has gone', async () => {
    const { subscribe, gone } = await start();
    await (await subscribe('x', ['--will-topic', 'plant/p1/status', '--will-payload', 'offline'])).stop('SIGKILL');
    await expect.poll(() => gone).toEqual(['p1']);
  });

  test('what is not taken is in the trace, and others are served', async () => {
    const { publish, noted, message } = await start({ maxSize: '1KB' }, { receipt: STORED });
    await expect(publish('plant/p1/up', Buffer.alloc(3e6))).rejects.toThrow();
    await noted('larger than 1024 bytes');
    await expect(publish('plant/p1/up', 'x', ['-V', '5'])).rejects.toThrow();
    await noted('set it to 3.1.1');
    await publish('plnat/p1/up', 'x');
    await noted('plnat/p1/up: no topic of this link matches');
    await publish('plant/p1/up', 'fine', ['-q', '0']);
    expect((await message()).text).toBe('fine');
  });

  test.skipIf(lacks('openssl'))('TLS and a password keep others out', async () => {
    const { ca, server, remove } = makeCertificates();
    onTestFinished(remove);
    const settings = { tls: server, user: 'probe', passwordEnv: 'PASSWORD' };
    const { publish, noted, messages } = await start(settings, { receipt: STORED, secrets: { PASSWORD: 'pass-1' } });
    const as = (...login) => publish('plant/p1/up', 'x', ['--cafile', ca, ...login]);
    await expect(as()).rejects.toThrow('bad user name or password');
    await expect(as('-u', 'other', '-P', 'pass-1')).rejects.toThrow('bad user name or password');
    await expect(as('-u', 'probe', '-P', 'pass-12')).rejects.toThrow('bad user name or password');
    await as('-u', 'probe', '-P', 'pass-1');
    await noted('credentials are wrong');
    expect(messages).toHaveLength(1);
  });
});
