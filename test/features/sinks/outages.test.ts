// The built gateway, real servers and breakers on sockets. Each report carries its own number as its voltage.
import { once } from 'node:events';
import { copyFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { startCli } from '../../support/cli.ts';
import { breakerReport, dialBreaker } from '../../support/field-peers.ts';
import { scratchFolder } from '../../support/gateway.ts';
import { lacksMosquitto, startMosquitto } from '../../support/mosquitto.ts';
import { lacksRedis, startRedis } from '../../support/redis.ts';
import { eventually } from './support.ts';

async function serve(folder) {
  const args = ['serve', '--site', join(folder, 'site.yaml'), '--data', join(folder, 'data'), '--port', '0'];
  const running = await startCli(args, /http:\/\/127\.0\.0\.1:\d+/, { SWITCHYARD_TOKEN: 'token-for-tests' });
  const headers = { authorization: 'Bearer token-for-tests' };
  const get = async (path) => (await fetch(`${running.match[0]}/api/${path}`, { headers })).json();
  const breaker = await dialBreaker((await get('health')).links[0].port);
  return { ...running, breaker, sinks: () => get('sinks') };
}

function siteWith(lines) {
  const folder = scratchFolder();
  const link = 'links: [{ id: feeders, kind: tcp-server, host: 127.0.0.1, port: 0, accept: breaker }]';
  writeFileSync(join(folder, 'site.yaml'), ['version: 1', link, ...lines, ''].join('\n'));
  return folder;
}

test.skipIf(lacksRedis || lacksMosquitto)(
  'servers restarted under load and a gateway killed twice lose no acknowledged reading',
  async () => {
    const [redis, broker] = await Promise.all([startRedis(), startMosquitto({ config: ['max_queued_messages 0'] })]);
    onTestFinished(() => Promise.all([redis.close(), broker.close()]));
    // A lasting session, for which the broker keeps everything until it is read at the end.
    const session = ['-c', '-i', 'auditor'];
    await (await broker.subscribe('plant/+/+', session)).stop();
    const folder = siteWith([
      'sinks:',
      `  - { id: queue, kind: redis, url: "${redis.url}", stream: readings }`,
      `  - { id: broker, kind: mqtt, url: "${broker.url}", topic: "plant/{model}/{device}" }`,
    ]);

    let gateway = await serve(folder);
    const breakers = [gateway.breaker];
    let sent = 0;
    const load = setInterval(() => {
      const reports = Array.from({ length: 20 }, () =>
        breakerReport(1 + (++sent % 50), sent, [sent * 100, 0, 0, 0, 0]),
      );
      gateway.breaker.socket.write(Buffer.concat(reports));
    }, 20);
    onTestFinished(() => clearInterval(load));
    const states = async () => (await gateway.sinks()).map(({ state }) => state);
    async function flowing() {
      const before = await gateway.sinks();
      const moved = async () => (await gateway.sinks()).map(({ seq }, index) => seq > before[index].seq + 300);
      await eventually(moved).toEqual([true, true]);
    }
    async function kill() {
      gateway.child.kill('SIGKILL');
      await gateway.exited;
    }
    async function revive() {
      gateway = await serve(folder);
      breakers.push(gateway.breaker);
    }

    await flowing();
    await Promise.all([redis.stop('SIGKILL'), broker.stop()]);
    await eventually(states).toEqual(['failed', 'failed']);
    await Promise.all([redis.start(), broker.start()]);
    await flowing();

    const will = await broker.subscribe('switchyard-status/broker/gateway');
    await kill();
    await eventually(() => will.messages.map(({ text }) => text)).toEqual(['{"online":true}', '{"online":false}']);
    await revive();
    await flowing();

    await Promise.all([redis.stop(), broker.stop()]);
    await eventually(async () => (await gateway.sinks()).every(({ backlog }) => backlog > 300)).toBe(true);
    await kill();
    await Promise.all([redis.start(), broker.start()]);
    await revive();
    await flowing();
    clearInterval(load);
    await eventually(() => gateway.breaker.acks.at(-1)?.id).toBe(BigInt(sent));
    const done = { state: 'ok', backlog: 0, lost: 0, setAside: 0, incidents: [] };
    await eventually(gateway.sinks).toMatchObject([done, done]);

    const acknowledged = breakers.flatMap(({ acks }) => acks.filter(({ status }) => status === 8));
    expect(acknowledged.length).toBeGreaterThan(1200);
    const { messages } = await broker.subscribe('plant/+/+', session);
    await eventually(() => messages.at(-1)?.text).toContain(`"voltage":${sent},`);
    const [inRedis, inMqtt] = [await redis.read('readings'), messages.map(({ text }) => JSON.parse(text))];
    for (const readings of [inRedis, inMqtt]) {
      const arrived = new Set(readings.map(({ device, values }) => `${device} ${values.voltage}`));
      expect(acknowledged.map(({ serial, id }) => `${serial} ${id}`).filter((one) => !arrived.has(one))).toEqual([]);
      // A repeat is the same reading under the same seq, and first arrivals are in order without a gap.
      const distinct = [...new Set(readings.map((reading) => JSON.stringify(reading)))];
      const wrong = distinct.findIndex((text, index) => JSON.parse(text).seq !== index + 1);
      expect(wrong, `${readings === inRedis ? 'Redis' : 'MQTT'} has ${distinct[wrong]}`).toBe(-1);
    }
  },
  120_000,
);

test('the example of a sink of your own waits for its folder, and then writes every reading', async () => {
  const folder = siteWith(['plugins: [file-sink.mjs]', 'sinks: [{ id: copy, kind: file, path: out/readings.jsonl }]']);
  copyFileSync(new URL('../../../examples/file-sink.js', import.meta.url), join(folder, 'file-sink.mjs'));
  const { breaker, sinks, child } = await serve(folder);
  breaker.report(7);
  await eventually(sinks).toMatchObject([{ state: 'failed', backlog: 1, detail: expect.stringContaining('ENOENT') }]);
  mkdirSync(join(folder, 'out'));
  const path = join(folder, 'out/readings.jsonl');
  await eventually(() => existsSync(path)).toBe(true);
  child.kill('SIGTERM');
  expect(await once(child, 'exit')).toEqual([0, null]);
  expect(JSON.parse(readFileSync(path, 'utf8'))).toMatchObject({ seq: 1, device: '7', values: { voltage: 230 } });
}, 40_000);
