// JSON devices through the real gateway, played by programs that are not ours.
import { execFile, execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { promisify } from 'node:util';
import { describe, expect, onTestFinished, test } from 'vitest';
import { probePlant } from '../../../../core/simulators/json/plant.ts';
import { startGateway } from '../../../support/gateway.ts';
import { lacksMosquitto, mosquittoClients, startMosquitto } from '../../../support/mosquitto.ts';
import { lacks } from '../../../support/tools.ts';

const probe = {
  id: 'probe',
  protocol: 'json',
  points: [
    { name: 'temperature', type: 'float64' },
    { name: 'count', type: 'uint64' },
  ],
  commands: [{ name: 'set', arguments: [{ name: 'level', type: 'uint8' }] }],
};

const start = (link, options) =>
  startGateway({ version: 1, links: [{ id: 'in', accept: 'probe', ...link }], models: [probe] }, options);
const traced = async (site) => JSON.stringify(await site.trace());
const temperatures = async (site, id) => (await site.rows(id).catch(() => [])).map((row) => row.temperature);
const connected = (site) => expect.poll(async () => (await site.link('in')).state).toBe('connected');

/** The first message cannot be stored. */
function failOnce(site) {
  const times = [];
  function handle({ at }) {
    if (times.push(at) === 1) throw new Error('the ledger is locked');
  }
  site.gateway.handlers.add({ model: 'probe', handle });
  return times;
}

test('a wrong setting is worded like any other in the site file', async () => {
  await expect(start({ kind: 'mqtt', url: 'mqtt://127.0.0.1' })).rejects.toThrow('topic: is missing');
  await expect(start({ kind: 'websocket', port: 0, tls: true })).rejects.toThrow('tls: needs files');
});

describe.skipIf(lacks('curl'))('curl', () => {
  async function startPosting(link) {
    const site = await start({ kind: 'http', port: 0, ...link });
    async function post(body, path = '/') {
      const flags = ['-s', '--noproxy', '*', '-w', '%{http_code}', '--data-binary', '@-'];
      const call = promisify(execFile)('curl', [...flags, `http://127.0.0.1:${site.port('in')}${path}`]);
      call.child.stdin.end(typeof body === 'string' ? body : JSON.stringify(body));
      const { stdout } = await call;
      return [Number(stdout.slice(-3)), JSON.parse(stdout.slice(0, -3))];
    }
    return { ...site, post };
  }

  test('a reading is in history when its 200 arrives, and its device is online', async () => {
    const site = await startPosting({ path: ['/', '/d/{device}'] });
    const id = '温度/1 #é';
    expect(await site.post({ device: id, temperature: 21.5 })).toEqual([200, { ok: true, device: id }]);
    expect(await site.rows(id)).toMatchObject([{ temperature: 21.5 }]);
    await site.post('{"count":18446744073709551615}', `/d/${encodeURIComponent(id)}`);
    const { request } = await site.serve();
    expect(await (await request(`/api/devices/${encodeURIComponent(id)}`)).json()).toMatchObject({
      online: true,
      points: { temperature: { value: 21.5, quality: 'good' }, count: { value: '18446744073709551615' } },
    });
    expect((await site.command(id, 'set', { args: { level: 1 } })).outcome).toBe('not-sent');
  });

  test('bad input gets its status and reason, and is in the trace', async () => {
    const site = await startPosting();
    for (const [body, status, reason] of [
      ['{"device":"p1",', 400, 'not JSON'],
      ['['.repeat(5000), 400, 'nested deeper'],
      ['{"temperature":1}', 400, 'names no device'],
      [' '.repeat(3e6), 413, 'larger than'],
    ]) {
      expect(await site.post(body)).toMatchObject([status, { error: { message: expect.stringContaining(reason) } }]);
      expect(await traced(site)).toContain(reason);
    }
    const [status, { warnings }] = await site.post({ device: 'p1', temperature: 'warm', count: 3 });
    expect([status, warnings]).toEqual([200, ['temperature: "warm" is not a number']]);
    expect(await site.good('p1')).toEqual({ count: '3' });
    expect(await traced(site)).toContain('is not a number');
  });

  test('a reading that was not stored gets 503, and is taken when it is sent again', async () => {
    const site = await startPosting();
    failOnce(site);
    const reading = { device: 'p1', temperature: 1 };
    expect(await site.post(reading)).toMatchObject([503, { error: { code: 'unavailable' } }]);
    expect((await site.post(reading))[0]).toBe(200);
    expect(await temperatures(site, 'p1')).toEqual([1]);
  });

  test('a backlog keeps its own times, and an implausible time never looks current', async () => {
    const site = await startPosting();
    const hourAgo = new Date(Date.now() - 36e5).toISOString().slice(0, -1);
    await site.post(
      ['002', '001'].map((micros) => ({ device: 'p1', at: `${hourAgo}${micros}Z`, temperature: Number(micros) })),
    );
    expect(await site.rows('p1')).toMatchObject([{ at: `${hourAgo}001Z` }, { at: `${hourAgo}002Z` }]);
    for (const ts of [0, 5, Date.now() + 864e5, '2200-01-01T00:00:00Z']) {
      expect(await site.post({ device: 'p1', ts, temperature: 99 })).toMatchObject([
        200,
        { warnings: [expect.stringContaining('implausible')] },
      ]);
      expect(await site.good('p1')).toEqual({});
    }
    expect(await traced(site)).toContain('implausible time');
    await site.post({ device: 'p1', ts: Date.now(), temperature: 20 });
    expect(await site.good('p1')).toEqual({ temperature: 20 });
  });
});

describe.skipIf(lacksMosquitto)('mosquitto', () => {
  async function mosquitto() {
    const broker = await startMosquitto();
    onTestFinished(broker.close);
    return broker;
  }
  const readings = (from, to) => Array.from({ length: to - from }, (_, index) => from + index);
  const lines = (from, to) => readings(from, to).map((temperature) => JSON.stringify({ device: 'p1', temperature }));

  test('nothing is lost or doubled when the broker restarts, and then the gateway', async () => {
    const broker = await mosquitto();
    const link = { kind: 'mqtt', url: broker.url, topic: 'plant/+/up' };
    const site = await start(link);
    await connected(site);
    await broker.publishLines('plant/x/up', lines(0, 300));
    await expect.poll(() => broker.log.match(/Received PUBACK/g)?.length).toBe(300);
    await broker.stop();
    await expect.poll(async () => (await site.device('p1')).online).toBe(false);
    await broker.start();
    await broker.publishLines('plant/x/up', lines(300, 600));
    await expect.poll(() => temperatures(site, 'p1')).toEqual(readings(0, 600));

    // It stops in mid-stream.
    const streaming = broker.publishLines('plant/x/up', lines(600, 1500));
    await expect.poll(async () => (await site.good('p1')).temperature, { interval: 1 }).toBeGreaterThan(600);
    await site.stop();
    await streaming;
    await broker.publishLines('plant/x/up', lines(1500, 1550));
    const again = await start(link, { folder: site.folder });
    await expect.poll(() => temperatures(again, 'p1')).toEqual(readings(0, 1550));
  });

  test('a reading that failed is stored later, under the time when it first came', async () => {
    const broker = await mosquitto();
    const site = await start({ kind: 'mqtt', url: broker.url, topic: 'plant/{device}/up' });
    const times = failOnce(site);
    await connected(site);
    await broker.publish('plant/p1/up', '{"temperature":1}');
    await expect.poll(() => broker.log).toContain('Received PUBACK');
    const rows = await site.rows('p1');
    expect(rows).toMatchObject([{ temperature: 1 }]);
    expect(rows[0].at <= times[0]).toBe(true);
  });

  test('a retained reading is neither stored nor shown as new', async () => {
    const broker = await mosquitto();
    await broker.publish('plant/p1/up', '{"temperature":1}', ['-r']);
    const site = await start({ kind: 'mqtt', url: broker.url, topic: 'plant/{device}/up' });
    await expect
      .poll(() => site.device('p1'))
      .toMatchObject({ online: false, points: { temperature: { quality: 'stale' } } });
    await broker.publish('plant/p1/up', '{"temperature":2}');
    await expect.poll(() => temperatures(site, 'p1')).toEqual([2]);
  });

  test.each(['outside', 'embedded'])('through an %s broker: commands, replies and a last will', async (where) => {
    const broker = where === 'outside' ? await mosquitto() : undefined;
    const site = await start({
      kind: 'mqtt',
      ...(broker ? { url: broker.url } : { port: 0 }),
      topic: 'plant/{device}/up',
      commandTopic: 'plant/{device}/down',
      replyTopic: 'plant/{device}/reply',
      willTopic: 'plant/{device}/status',
    });
    if (broker) await connected(site);
    const { publish, subscribe, close } = broker ?? mosquittoClients(site.port('in'));
    onTestFinished(close);
    const device = await subscribe('plant/泵/down', ['--will-topic', 'plant/泵/status', '--will-payload', 'offline']);
    await publish('plant/泵/up', 'not JSON');
    await publish('plant/泵/up', '{"temperature":1}');
    await expect.poll(() => site.good('泵')).toEqual({ temperature: 1 });
    expect(await traced(site)).toContain('not JSON');

    async function command(level, verdict) {
      const result = site.command('泵', 'set', { args: { level }, deadline: '30s' });
      await expect.poll(() => device.messages.length).toBe(level + 1);
      const { text, qos } = device.messages[level];
      const sent = JSON.parse(text);
      expect([qos, sent.arguments]).toEqual([0, { level }]);
      await publish('plant/泵/reply', JSON.stringify({ replyTo: 'another', ok: !verdict.ok }));
      await publish('plant/泵/reply', JSON.stringify({ replyTo: sent.id, ...verdict }));
      return result;
    }
    expect(await command(0, { ok: true })).toMatchObject({ outcome: 'confirmed' });
    expect(await command(1, { ok: false, error: 'interlocked' })).toMatchObject({
      outcome: 'refused',
      reason: 'interlocked',
    });

    await device.stop('SIGKILL');
    await expect.poll(async () => (await site.device('泵')).online).toBe(false);
    expect((await site.command('泵', 'set', { args: { level: 2 } })).outcome).toBe('not-sent');
  });
});

test.skipIf(lacks('chromium'))(
  "a browser's own WebSocket reports and obeys, while other pages are kept out",
  async () => {
    const pages = createServer((_, response) => response.end('<title>panel</title>')).listen(0, '127.0.0.1');
    onTestFinished(() => void pages.close());
    await once(pages, 'listening');
    const [panel, other] = ['127.0.0.1', 'localhost'].map((name) => `http://${name}:${pages.address().port}`);
    const links = ['websocket', 'http'].map((kind) => ({ id: kind, kind, port: 0, accept: 'probe', origins: [panel] }));
    const site = await startGateway({ version: 1, links, models: [probe] });
    const { chromium } = await import('@playwright/test');
    const browser = await chromium.launch({
      executablePath: execFileSync('sh', ['-c', 'command -v chromium']).toString().trim(),
    });
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    const report = () =>
      page.evaluate(
        (port) =>
          new Promise((resolve) => {
            const socket = new WebSocket(`ws://127.0.0.1:${port}/`);
            socket.onerror = () => resolve('refused');
            socket.onopen = () => socket.send(JSON.stringify({ device: 'panel', id: 1, temperature: 21.5 }));
            socket.onmessage = ({ data }) => {
              const message = JSON.parse(data);
              if (message.command) socket.send(JSON.stringify({ device: 'panel', replyTo: message.id, ok: true }));
              else resolve(message);
            };
          }),
        site.port('websocket'),
      );
    const post = (mode) =>
      page.evaluate(
        ([url, mode]) =>
          fetch(url, { method: 'POST', mode, body: '{"device":"form","temperature":1}' }).then(({ status }) => status),
        [`http://127.0.0.1:${site.port('http')}/`, mode],
      );

    await page.goto(other);
    expect(await report()).toBe('refused');
    await post('no-cors');
    expect([await site.device('panel'), await site.device('form')]).toEqual([undefined, undefined]);
    for (const link of ['websocket', 'http']) expect(JSON.stringify(await site.trace({ link }))).toContain(other);

    await page.goto(panel);
    expect(await post('cors')).toBe(200);
    expect(await report()).toEqual({ ok: true, device: 'panel', id: 1 });
    expect(await temperatures(site, 'panel')).toEqual([21.5]);
    expect((await site.command('panel', 'set', { args: { level: 0 }, deadline: '30s' })).outcome).toBe('confirmed');
    await page.close();
    await expect.poll(async () => (await site.device('panel')).online).toBe(false);
  },
);

test('over TCP each line is acknowledged, and a bad one costs only itself', async () => {
  const site = await start({ kind: 'tcp-server', port: 0 });
  const socket = connect(site.port('in'), '127.0.0.1').on('error', () => {});
  onTestFinished(() => void socket.destroy());
  let answers = '';
  socket.on('data', (chunk) => (answers += chunk));
  socket.write('{"device":"p1","id":1,"temperature":1}\r\n{oops\n{"device":"p1","id":2,"temperature":2}\n');
  await expect.poll(() => answers).toBe('{"ok":true,"device":"p1","id":1}\n{"ok":true,"device":"p1","id":2}\n');
  expect(await temperatures(site, 'p1')).toEqual([1, 2]);
});

test("the plant's probes report on every carrier, and obey where it carries commands", async () => {
  const part = await probePlant();
  const site = await startGateway({ version: 1, ...part.site });
  onTestFinished(part.stop);
  await part.dialIn(site.port);
  for (const { id, link } of part.site.devices) {
    await expect.poll(() => site.good(id)).toMatchObject({ fan: false, battery: expect.closeTo(3.5, 0) });
    const send = async (name, args) => (await site.command(id, name, { args, deadline: '30s' })).outcome;
    const outcomes = [await send('startFan'), await send('calibrate', { offset: 5 })];
    expect(outcomes).toEqual(link === 'probes-http' ? ['not-sent', 'not-sent'] : ['confirmed', 'refused']);
    await expect.poll(async () => (await site.good(id)).fan).toBe(link !== 'probes-http');
  }
});
