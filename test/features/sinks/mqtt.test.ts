import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { generate, parser } from 'mqtt-packet';
import { describe, expect, onTestFinished, test } from 'vitest';
import { topicMaker } from '../../../core/features/sinks/mqtt/topics.ts';
import { makeCertificates } from '../../support/certificates.ts';
import { dialBreaker, listenFor, unusedPort } from '../../support/field-peers.ts';
import { scratchFolder } from '../../support/gateway.ts';
import { lacksMosquitto, startMosquitto } from '../../support/mosquitto.ts';
import { lacks } from '../../support/tools.ts';
import { eventually, startPlant } from './support.ts';

const entry = { id: 'out', kind: 'mqtt', topic: 'plant/{model}/{device}' };
const bodies = ({ messages }) => messages.map(({ text }) => JSON.parse(text));

async function startBroker(options = {}) {
  const broker = await startMosquitto({ persistence: false, ...options });
  onTestFinished(broker.close);
  return broker;
}

describe.skipIf(lacksMosquitto)('the mqtt sink', () => {
  test('subscribers to the readings get only readings, and presence is retained apart', async () => {
    const broker = await startBroker();
    const readings = await broker.subscribe('plant/#');
    const events = await broker.subscribe('switchyard-status/out/events/+');
    const plant = await startPlant([{ ...entry, url: broker.url }]);
    await plant.store(1, { device: 'a/+#', at: 1e15, values: () => [1.5, 2n ** 63n] });
    (await dialBreaker(plant.port('feeders'))).report(7);
    await eventually(() => readings.messages).toMatchObject([
      { topic: 'plant/probe/a%2F%2B%23', qos: 1, retain: false },
      { topic: 'plant/breaker/7' },
    ]);
    expect(readings.messages[0].text).toBe(
      '{"seq":1,"device":"a/+#","model":"probe","at":"2001-09-09T01:46:40.000000Z","values":{"level":1.5,"count":"9223372036854775808"}}',
    );
    await eventually(() => bodies(events)).toMatchObject([{ type: 'online', device: '7' }]);

    const gateway = await broker.subscribe('switchyard-status/out/gateway');
    const device = await broker.subscribe('switchyard-status/out/devices/7');
    await eventually(() => device.messages).toMatchObject([{ retain: true }]);
    // A test of the same settings must neither end the real connection nor announce anything.
    expect(await plant.call('sinks.test', { entry: { ...entry, url: broker.url } })).toEqual({ outcome: 'ok' });
    await plant.stop();
    await eventually(() => bodies(device).map(({ online }) => online)).toEqual([true, false]);
    await eventually(() => bodies(gateway)).toEqual([{ online: true }, { online: false }]);
    expect(readings.messages).toHaveLength(2);
  });

  test('a broker that comes back empty is told the presence again', async () => {
    const broker = await startBroker();
    const devices = [{ id: '7', model: 'breaker', link: 'feeders' }];
    const plant = await startPlant([{ ...entry, url: broker.url }], { site: { devices } });
    await eventually(() => plant.sink()).toMatchObject({ state: 'ok' });
    await broker.restart();
    const device = await broker.subscribe('switchyard-status/out/devices/+');
    await eventually(() => bodies(device)).toEqual([{ device: '7', model: 'breaker', online: false }]);
  });

  test.each([{}, { version: '3.1.1', maxSize: '400B' }])('too large a row is set aside, with %j', async (settings) => {
    const broker = await startBroker({ config: ['max_packet_size 400'] });
    const readings = await broker.subscribe('plant/#');
    const plant = await startPlant([{ ...entry, url: broker.url, ...settings }]);
    await plant.store(400, { values: (index) => [1, 1n, 'x'.repeat(index % 2 ? index : 0)] });
    await eventually(() => plant.sink()).toMatchObject({ state: 'ok', backlog: 0 });
    const { entries } = await plant.call('sinks.setAside', { id: 'out' });
    expect(entries[0]).toMatchObject({ reason: 'it is larger than the broker takes', row: { seq: 400 } });
    await eventually(() => readings.messages.length + entries.length).toBe(400);
    expect(Math.max(...readings.messages.map(({ payload }) => payload.length))).toBeGreaterThan(370);
  });

  test('a wrong password and a forbidden topic are named, and lose nothing', async () => {
    const acl = join(scratchFolder(), 'acl');
    writeFileSync(acl, 'user plant\ntopic readwrite allowed/#\n');
    const clientFlags = ['-u', 'plant', '-P', 'sesame'];
    const broker = await startBroker({ users: { plant: 'sesame' }, config: [`acl_file ${acl}`], clientFlags });
    const readings = await broker.subscribe('allowed/#');
    const plant = await startPlant([{ ...entry, url: broker.url, user: 'plant', passwordEnv: 'BROKER' }]);
    const detail = async () => (await plant.sink()).detail;
    await plant.store(2);
    await plant.call('secrets.set', { name: 'BROKER', secret: 'wrong' });
    await eventually(detail).toContain('not authorized; check user and passwordEnv');
    await plant.call('secrets.set', { name: 'BROKER', secret: 'sesame' });
    await eventually(detail).toBe('the broker refused plant/probe/p1: this user may not publish there');
    await plant.change({ action: 'patch', section: 'sinks', id: 'out', settings: { topic: 'allowed/{device}' } });
    await eventually(() => bodies(readings).map(({ seq }) => seq)).toEqual([1, 2]);
  });

  test.skipIf(lacks('openssl'))('TLS checks the broker, and shows a client certificate', async () => {
    const { ca, server, client, remove } = makeCertificates();
    onTestFinished(remove);
    const port = await unusedPort();
    const files = [`cafile ${ca}`, `certfile ${server.cert}`, `keyfile ${server.key}`, 'require_certificate true'];
    const broker = await startBroker({ config: [`listener ${port} 127.0.0.1`, ...files] });
    const readings = await broker.subscribe('plant/#');
    const secure = { ...entry, url: `mqtts://127.0.0.1:${port}` };
    const plant = await startPlant([{ ...secure, tls: { ca, ...client } }]);
    expect((await plant.call('sinks.test', { entry: secure })).reason).toContain('not signed by an authority');
    await plant.store(1);
    await eventually(() => readings.messages).toHaveLength(1);
  });
});

test('behind a 3.1.1 broker that withholds PUBACK, the cursor waits for it', async () => {
  const published = [];
  let acknowledges = false;
  const { port } = await listenFor((socket) => {
    const packets = parser().on('packet', ({ cmd, protocolVersion, messageId, payload }) => {
      if (cmd === 'connect') socket.write(generate({ cmd: 'connack', returnCode: protocolVersion === 4 ? 0 : 1 }));
      if (cmd !== 'publish') return;
      published.push(JSON.parse(payload).seq);
      if (acknowledges) socket.write(generate({ cmd: 'puback', messageId }));
    });
    socket.on('data', (chunk) => packets.parse(chunk));
  });
  const plant = await startPlant([{ ...entry, url: `mqtt://127.0.0.1:${port}`, presence: false, timeout: '300ms' }]);
  await plant.store(1);
  await eventually(() => published.length).toBeGreaterThan(1);
  expect(await plant.sink()).toMatchObject({ state: 'failed', seq: 0, backlog: 1 });
  acknowledges = true;
  await eventually(() => plant.sink()).toMatchObject({ state: 'ok', seq: 1 });
});

test('no id or tag adds a level or a wildcard, and each can be read back', () => {
  const unit = fc.oneof(fc.constantFrom(...'/+#%$\0{}\uffff'), fc.string({ unit: 'binary', maxLength: 1 }));
  const hostile = fc.string({ unit, minLength: 1 }).filter(Boolean);
  const property = fc.property(hostile, hostile, (device, room) => {
    const topic = topicMaker('{device}/{tag.room}/{tag.constructor}', () => ({ tags: { room } }))({ device });
    expect(topic).not.toMatch(/^\$|[+#\p{Cc}\p{Noncharacter_Code_Point}]/u);
    expect(topic.split('/').map(decodeURIComponent)).toEqual([device, room, '_']);
  });
  fc.assert(property, { seed: 5, numRuns: 500 });
});

test.each([
  [{ url: 'mqtt://me:hunter2@127.0.0.1' }, 'must not hold a user or a password'],
  [{ topic: 'plant/+/{device}' }, 'must hold no wildcard'],
  [{ topic: 'plant/{serial}' }, 'may hold no placeholder but'],
  [{ statusTopic: 'plant/status' }, 'statusTopic: must lie apart'],
  [{ topic: '{tag.site}/{model}/{device}' }, 'statusTopic: must lie apart'],
  [{ tls: true }, 'needs a mqtts:// url'],
])('mqtt settings %j are refused', (settings, message) =>
  expect(startPlant([{ ...entry, enabled: false, url: 'mqtt://127.0.0.1', ...settings }])).rejects.toThrow(message),
);
