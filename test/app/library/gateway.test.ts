import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { describe, expect, it, onTestFinished } from 'vitest';
import * as client from '../../../core/app/client/index.ts';
import * as library from '../../../core/app/index.ts';
import { serveTcp } from '../../../core/simulators/serve.ts';
import { breakerOn, dial, dialBreaker, listenFor, unusedPort } from '../../support/field-peers.ts';
import { scratchFolder, startGateway } from '../../support/gateway.ts';

const example = (name) => fileURLToPath(new URL(`../../../examples/${name}`, import.meta.url));
const FEEDERS = { links: [{ id: 'in', kind: 'tcp-server', port: 0, accept: 'breaker' }] };

async function create(options) {
  const gateway = await library.createGateway({ site: FEEDERS, data: scratchFolder(), ...options });
  onTestFinished(() => gateway.stop());
  return { gateway, port: (await gateway.health()).links[0]?.port };
}

it('exports only what we mean to keep', () => {
  expect(Object.keys(library).sort()).toEqual(['SwitchyardError', 'createGateway']);
  expect(Object.keys(client).sort()).toEqual(['SwitchyardError', 'createClient']);
});

describe('a handler', () => {
  it('adds to the default: what it changes is stored, and it can shape the reply', async () => {
    const { gateway, port } = await create();
    const seen = [];
    gateway.handle({
      model: 'breaker',
      type: 'report',
      async handle(message, { reply }) {
        seen.push({ ...message, values: { ...message.values } });
        message.values.current *= 2;
        delete message.values.voltage;
        reply({ status: 42 });
      },
    });
    const breaker = await dialBreaker(port);
    breaker.report(7);
    await expect.poll(() => breaker.acks).toEqual([{ serial: 7n, id: 1n, status: 42 }]);
    expect(seen).toMatchObject([{ device: '7', model: 'breaker', id: '1', values: { current: 12.5 } }]);
    expect(await gateway.history('7')).toMatchObject([{ at: seen[0].at, current: 25, voltage: null }]);
  });

  it('never lets a reply without a message id overtake the one before', async () => {
    const status = { name: 'status', type: 'uint8', role: 'status', ok: 0, failed: 0xff };
    const reportOf = (name, type) => ({
      name,
      type,
      fields: [{ name, type: 'uint8' }],
      reply: { type: 0x80, fields: [status] },
    });
    const model = {
      id: 'gauge',
      protocol: 'frames',
      framing: { kind: 'fixed', length: 3 },
      header: [
        { name: 'address', type: 'uint8', role: 'device' },
        { name: 'kind', type: 'uint8', role: 'type' },
      ],
      reports: [reportOf('level', 1), reportOf('battery', 2)],
    };
    let fail;
    const handle = ({ values }) => values.level === 1 && new Promise((_, reject) => (fail = reject));
    const { port } = await create({
      site: { links: [{ ...FEEDERS.links[0], accept: 'gauge' }], models: [model] },
      handlers: [{ model: 'gauge', type: 'level', timeout: 50_000, handle }],
    });
    let replies = '';
    const socket = (await dial(port)).on('data', (bytes) => (replies += bytes.toString('hex')));
    socket.write(Buffer.from('070101' + '070102' + '070203' + '080102', 'hex'));
    await expect.poll(() => replies).toBe('088000');
    fail(new Error('no'));
    await expect.poll(() => replies).toBe('088000' + '0780ff' + '078000' + '078000');
  });

  it('replaces the default, and stores only when it says so', async () => {
    const handle = ({ values }, { store }) => values.voltage > 1 && store();
    const { gateway, port } = await create({ handlers: [{ model: 'breaker', replace: true, handle }] });
    const breaker = await dialBreaker(port);
    for (const voltage of [100, 200]) breaker.report(7, [voltage, 0, 0, 0, 0]);
    await expect.poll(() => breaker.acks.map(({ status }) => status)).toEqual([8, 8]);
    expect(await gateway.history('7')).toMatchObject([{ voltage: 2 }]);
  });

  it('fails only its own message when it throws or hangs, and may not switch afterwards', async () => {
    let late;
    const handle = async ({ values }, { signal, command }) => {
      if (values.voltage === 1) throw new Error('no tariff');
      if (values.voltage === 2) late = await once(signal, 'abort').then(() => command('switch'));
    };
    const { gateway, port } = await create({ handlers: [{ model: 'breaker', timeout: 300, handle }] });
    const errors = [];
    gateway.on('error', ({ message }) => errors.push(message));
    const breaker = await dialBreaker(port);
    for (const voltage of [100, 200, 300]) breaker.report(7, [voltage, 0, 0, 0, 0]);
    await expect
      .poll(() => Object.fromEntries(breaker.acks.map(({ id, status }) => [id, status])))
      .toEqual({ 1: -1, 2: -1, 3: 8 });
    expect(await gateway.history('7')).toMatchObject([{ voltage: 3 }]);
    expect(errors).toEqual(['a handler failed: no tariff', 'a handler failed: it did not finish within 300 ms']);
    expect((await gateway.trace({ direction: 'note' })).map(({ summary }) => summary)).toEqual(
      expect.arrayContaining(errors),
    );
    await expect.poll(() => late?.outcome).toBe('not-sent');
  });

  it('may not switch afterwards with a signal of its own either', async () => {
    let late;
    const handle = async (_, { signal, command }) => {
      await once(signal, 'abort');
      late = await command('switch', {}, { signal: new AbortController().signal });
    };
    const { port } = await create({ handlers: [{ model: 'breaker', timeout: 50, handle }] });
    (await dialBreaker(port)).report(7);
    await expect.poll(() => late?.outcome).toBe('not-sent');
  });

  it('raises an error event for a misspelt command that it does not await, and the process lives', async () => {
    const handle = (_, { command }) => void command('swtich');
    const { gateway, port } = await create({ handlers: [{ model: 'breaker', handle }] });
    const errors = [];
    gateway.on('error', ({ message }) => errors.push(message));
    (await dialBreaker(port)).report(7);
    await expect.poll(() => errors).toEqual([expect.stringMatching(/no command "swtich"/)]);
  });
});

it('tells listeners of presence, heartbeats and outcomes, even when one of them throws', async () => {
  const { gateway, port } = await create({ site: { links: [{ ...FEEDERS.links[0], heartbeat: 'fefefefe' }] } });
  const heard = [];
  gateway.on('online', () => Promise.reject(new Error('a bug in a listener')));
  for (const event of ['online', 'heartbeat', 'command', 'offline']) gateway.on(event, () => heard.push(event));
  const breaker = await dialBreaker(port);
  breaker.report(7);
  breaker.socket.write(Buffer.alloc(4, 0xfe));
  await expect.poll(() => heard).toHaveLength(2);
  const { id, result } = gateway.startCommand('7', 'switch');
  expect(await result).toMatchObject({ id, outcome: 'confirmed' });
  breaker.socket.destroy();
  await expect.poll(() => heard).toEqual(['online', 'heartbeat', 'command', 'offline']);
  await expect(gateway.command('8', 'switch')).rejects.toMatchObject({ code: 'not-found' });
});

it('names what is wrong with its options and queries', async () => {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'file'), '');
  await expect(library.createGateway({ site: {} })).rejects.toThrow('createGateway needs "data"');
  await expect(library.createGateway({ site: folder, data: folder })).rejects.toThrow(/is a folder, not a site file/);
  await expect(library.createGateway({ site: {}, data: join(folder, 'file') })).rejects.toThrow(/a file has that name/);
  const { gateway } = await create();
  await expect(gateway.trend('breaker', { point: 'voltage', from: new Date('x') })).rejects.toThrow(
    /from: must be a time/,
  );
});

it('opens no port after it has stopped, and is not healthy', async () => {
  const { gateway } = await create();
  const port = await unusedPort();
  await gateway.stop();
  expect((await gateway.health()).ok).toBe(false);
  await expect(gateway.serve({ port })).rejects.toMatchObject({ code: 'unavailable' });
  await expect(dial(port)).rejects.toMatchObject({ code: 'ECONNREFUSED' });
});

describe('a request to a host and port that no link declares', () => {
  it('makes one connection, and uses it again', async () => {
    const { gateway } = await create({ site: {} });
    const { port, sockets } = await listenFor(breakerOn);
    const request = { host: '127.0.0.1', port, model: 'breaker', device: '7', command: 'switch' };
    const results = [
      ...(await Promise.all([gateway.request(request), gateway.request(request)])),
      await gateway.request(request),
    ];
    // The second toggle comes while the first is under way.
    expect(results.map(({ outcome }) => outcome)).toEqual(['confirmed', 'not-sent', 'confirmed']);
    expect(sockets).toHaveLength(1);
    const nobody = { ...request, port: await unusedPort(), device: '8', deadline: 200 };
    expect((await gateway.request(nobody)).outcome).toBe('not-sent');
    await expect(gateway.request({ ...nobody, device: '9', model: 'braker' })).rejects.toThrow(/no model "braker"/);
  });

  it('writes a point of a polled device', async () => {
    const points = [{ name: 'limit', address: 'hr:2', type: 'uint16', writable: true, verify: false }];
    const { gateway } = await create({ site: { models: [{ id: 'meter', protocol: 'modbus-tcp', points }] } });
    const requests = [];
    // Function 6 is answered by its echo.
    const server = await serveTcp(
      (send) => (request) => request[7] === 6 && requests.push(request.toString('hex', 6)) && send(request),
    );
    onTestFinished(() => server.stop());
    const to = { host: '127.0.0.1', port: server.port, model: 'meter', settings: { station: 5 } };
    expect((await gateway.request({ ...to, point: 'limit', value: 258 })).outcome).toBe('confirmed');
    expect(requests).toEqual(['050600020102']);
  });
});

describe('parts of your own', () => {
  const lines = {
    name: 'lines',
    mode: 'reporting',
    compile: ({ framing }, context) => ({
      points: [{ name: 'level', kind: 'number' }],
      framing: context.framing(framing),
      decode: (frame) => ({ kind: 'report', type: 'level', values: { level: Number(frame.toString('latin1', 1)) } }),
    }),
  };
  const counted = { kind: 'counted', rule: () => ({ max: 16, cut: (bytes, start) => 1 + bytes[start] }) };
  const greeting = {
    name: 'greeting',
    register: (bytes) => (bytes.length < 5 ? undefined : { id: bytes.toString('latin1', 2, 5), length: 5 }),
  };

  it('work together: a framer, a protocol and a DTU rule', async () => {
    const site = {
      links: [{ id: 'in', kind: 'tcp-server', port: 0, dtu: { rule: 'greeting' } }],
      models: [{ id: 'tank', protocol: 'lines', framing: { kind: 'counted' } }],
      devices: [{ id: 't1', model: 'tank', link: 'in', dtu: 'A01' }],
    };
    const { gateway, port } = await create({ site, protocols: [lines], framings: [counted], dtuRules: [greeting] });
    (await dial(port)).write('hiA01\x0312.\x01x\x0245');
    await expect.poll(() => gateway.history('t1')).toMatchObject([{ level: 12 }, { level: 45 }]);
  });

  it('cost only the connection when a framing cannot be set up', async () => {
    const site = {
      links: [{ id: 'in', kind: 'tcp-server', port: 0, accept: 'tank' }],
      models: [{ id: 'tank', protocol: 'lines', framing: { kind: 'counted' } }],
    };
    const rule = () => JSON.parse('a bug');
    const { gateway, port } = await create({ site, protocols: [lines], framings: [{ ...counted, rule }] });
    const socket = await dial(port);
    await expect.poll(() => socket.resume().destroyed).toBe(true);
    expect(JSON.stringify(await gateway.trace())).toContain('its framing could not be set up');
  });

  it('load as plug-ins from the site file, which the API can never add to', async () => {
    const folder = scratchFolder();
    writeFileSync(join(folder, 'broken.mjs'), 'throw new Error("no licence")');
    await expect(startGateway('version: 1\nplugins: [broken.mjs]', { folder })).rejects.toThrow(
      /line 2: .*broken.mjs.*no licence/,
    );
    const yard = await startGateway('version: 1', { folder });
    await expect(yard.change({ action: 'set', key: 'plugins', value: ['broken.mjs'] })).rejects.toMatchObject({
      code: 'invalid',
    });
    await expect(yard.gateway.liveSite.change([{ action: 'set', key: 'plugins', value: ['x'] }])).rejects.toMatchObject(
      { code: 'forbidden' },
    );
  });
});

describe('the examples', () => {
  it('breaker-as-code behaves as the built-in breaker does', async () => {
    const yard = await startGateway(`version: 1
plugins: [${JSON.stringify(example('breaker-as-code.js'))}]
models: [{ id: coded, protocol: breaker-code }]
links: [{ id: code, kind: tcp-server, port: 0, accept: coded }, { id: data, kind: tcp-server, port: 0, accept: breaker }]`);
    for (const [link, serial] of [
      ['code', 1n],
      ['data', 2n],
    ]) {
      const breaker = await dialBreaker(yard.port(link));
      breaker.report(serial);
      await expect.poll(() => breaker.acks).toEqual([{ serial, id: 1n, status: 8 }]);
      expect((await yard.command(String(serial), 'switch')).outcome).toBe('confirmed');
    }
    expect(await yard.good('1')).toEqual(await yard.good('2'));
  });

  it('overload-trip switches once, and ends cleanly', async () => {
    const child = spawn(process.execPath, [example('overload-trip.js'), '0', scratchFolder()]);
    onTestFinished(() => void child.kill('SIGKILL'));
    let output = '';
    child.stdout.on('data', (chunk) => (output += chunk));
    await expect.poll(() => output).toMatch(/port \d+/);
    const breaker = await dialBreaker(Number(/port (\d+)/.exec(output)[1]));
    for (const current of [6000, 7000, 7100]) breaker.report(7, [23000, current, 0, 0, 0]);
    await expect.poll(() => output).toContain('7 was overloaded; switch: confirmed');
    child.kill('SIGINT');
    expect(await once(child, 'exit')).toEqual([0, null]);
    expect(breaker.commands).toHaveLength(1);
  });

  it('proxy-client switches once for one work order', async () => {
    const { gateway, port } = await create();
    const breaker = await dialBreaker(port);
    breaker.report(7);
    await expect.poll(() => breaker.acks).toHaveLength(1);
    const { url, token } = await gateway.serve({ port: 0 });
    for (const _ of [1, 2]) {
      const { stdout } = await promisify(execFile)(process.execPath, [example('proxy-client.js'), url, '7', 'WO-1'], {
        env: { SWITCHYARD_TOKEN: token },
      });
      expect(stdout).toBe('7 carries 12.5 A (good)\nswitch: confirmed\n');
    }
    expect(breaker.commands).toHaveLength(1);
  });
});
