import { X509Certificate } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { lacksAsyncua, serverCertificate, startAsyncua } from '../../../support/asyncua.ts';
import { runCli } from '../../../support/cli.ts';
import { scratchFolder, startGateway } from '../../../support/gateway.ts';
import { relayTo } from './relay.ts';

const node = (name, type, more = {}) => ({ name: name.toLowerCase(), address: `ns=2;s=${name}`, type, ...more });
const method = (name, ...inputs) => ({
  name: name.toLowerCase(),
  address: `ns=2;s=${name}`,
  object: 'ns=2;s=Pump',
  arguments: inputs,
});
const PUMP = {
  id: 'pump',
  protocol: 'opcua',
  points: [
    { name: 'flow', address: 'nsu=urn:test:plant;s=Flow', type: 'float32', writable: true },
    node('Running', 'bool', { writable: true }),
    // The server's type is Int16.
    node('Speed', undefined, { writable: true }),
    node('Total', 'int64', { writable: true }),
    node('Name', 'string', { writable: true }),
    node('Starts', 'uint32'),
    node('Curve', 'float64'),
    node('Missing', 'float64'),
  ],
  commands: [
    method('Start', { name: 'speed', type: 'int16' }),
    method(
      'Put',
      { name: 'flow', type: 'float32' },
      { name: 'status', type: 'string' },
      { name: 'time', type: 'string' },
    ),
  ],
};
const urlOf = (port) => `opc.tcp://127.0.0.1:${port}`;
const PATIENT = { deadline: '20s' };

const siteOn = (port, link = {}, device = {}) => ({
  links: [{ id: 'plc', kind: 'opcua', url: urlOf(port), connectTimeout: '40s', keepAlive: '20s', ...link }],
  models: [PUMP],
  devices: [{ id: 'p1', model: 'pump', link: 'plc', every: '100ms', timeout: '20s', ...device }],
});

async function connected(...settings) {
  const yard = await startGateway(siteOn(...settings));
  await expect.poll(() => yard.good('p1'), { timeout: 50_000 }).toHaveProperty('starts');
  return { ...yard, point: async (name) => (await yard.device('p1')).points[name] };
}

describe.skipIf(lacksAsyncua())('OPC UA against asyncua', { timeout: 120_000 }, () => {
  let server;
  beforeAll(async () => {
    server = await startAsyncua();
  });
  afterAll(() => server?.stop());

  it('lists the variables for the wizard, and reads one', async () => {
    const yard = await startGateway({});
    const where = { link: siteOn(server.port).links[0], protocol: 'opcua', timeout: '20s' };
    await yard.call('opcua.inspect', { url: urlOf(server.port) });
    const found = await yard.call('probe.browse', where);
    expect(found.map(({ name, type }) => `${name} ${type}`)).toEqual([
      'Pump_Flow float32',
      'Pump_Running bool',
      'Pump_Speed int16',
      'Pump_Total int64',
      'Pump_Name string',
      'Pump_Starts uint32',
    ]);
    expect(found[0]).toMatchObject({ address: 'ns=2;s=Flow', label: 'Pump / Flow', value: 23.1, quality: 'good' });
    await expect(yard.call('probe.read', { ...where, address: 'ns=2;s=No' })).rejects.toThrow(/no such node/);
  });

  it("shows values with the source's time and status, and a wrong node spoils only its own point", async () => {
    const yard = await connected(server.port);
    await expect
      .poll(() => yard.good('p1'))
      .toEqual({ flow: 23.1, running: false, speed: 100, total: '-9007199254740993', name: '一号泵', starts: 0 });
    await expect.poll(async () => (await yard.point('missing')).reason).toMatch(/no such node \(BadNodeIdUnknown\)/);
    expect((await yard.point('curve')).reason).toMatch(/cannot hold.*Double\[\]/);

    const put = (flow, status, time = '') => yard.command('p1', 'put', { args: { flow, status, time }, ...PATIENT });
    const at = new Date().toISOString().replace('Z', '456Z');
    expect(await put(5, 'Good', at)).toMatchObject({ outcome: 'confirmed' });
    await expect.poll(() => yard.point('flow')).toEqual({ value: 5, quality: 'good', at });
    await put(6, 'UncertainLastUsableValue');
    await expect.poll(() => yard.point('flow')).toMatchObject({ value: 6, quality: 'stale' });
    await put(7, 'BadSensorFailure');
    await expect
      .poll(() => yard.point('flow'))
      .toMatchObject({ quality: 'bad', reason: expect.stringMatching(/sensor has failed/) });
    await put(8, 'Good');
    const stored = async () => (await yard.rows('p1')).flatMap(({ flow }) => flow ?? []).sort((a, b) => a - b);
    await expect.poll(stored).toEqual([5, 8, 23.1]);
  });

  it("writes in the node's own type, calls methods, and says what the server refused", async () => {
    const yard = await connected(server.port, {}, { every: '1h' });
    for (const [name, value] of Object.entries({
      speed: -7,
      running: true,
      total: '-9223372036854775807',
      name: '泵',
    })) {
      expect(await yard.write('p1', name, value, PATIENT)).toMatchObject({ outcome: 'confirmed' });
      expect((await yard.point(name)).value).toBe(value);
    }
    expect(await yard.write('p1', 'speed', 40_000, PATIENT)).toMatchObject({
      outcome: 'not-sent',
      reason: '40000 does not fit int16',
    });
    expect(await yard.write('p1', 'flow', 1, PATIENT)).toMatchObject({ outcome: 'refused' });
    const start = (speed) => yard.command('p1', 'start', { args: { speed }, ...PATIENT });
    expect(await start(3001)).toMatchObject({ outcome: 'refused', reason: expect.stringMatching(/BadOutOfRange/) });
    expect(await start(1500)).toMatchObject({ outcome: 'confirmed' });
    expect(JSON.stringify(await yard.trace({ link: 'plc' }))).toContain('Write -7 (Int16) to node ns=2;s=Speed');
  });

  it('is written from the command line', async () => {
    const where = ['--protocol', 'opcua', '--host', '127.0.0.1', '--port', String(server.port), '--timeout', '20s'];
    const { status, stdout } = await runCli(['write', 'ns=2;s=Speed', '12', '--type', 'int16', ...where]);
    expect({ status, ...JSON.parse(stdout) }).toMatchObject({ status: 0, outcome: 'confirmed' });
  });

  it('resets the connection over a command that is lost on the way, and never sends it again', async () => {
    const relay = await relayTo(server.port);
    const yard = await connected(relay.port);
    const { starts } = await yard.good('p1');
    relay.cutAtCommand = true;
    const resets = relay.resets;
    const lost = await yard.command('p1', 'start', { args: { speed: 1 }, deadline: '5s' });
    expect(lost).toMatchObject({ outcome: 'unknown', reason: 'it did not take a command before its deadline' });
    await expect.poll(() => relay.resets).toBeGreaterThan(resets);
    await expect.poll(() => yard.good('p1')).toMatchObject({ starts });
    expect(relay.commands).toBe(1);
  });

  it('goes offline when the server falls silent, and a write meanwhile is not sent', async () => {
    const relay = await relayTo(server.port);
    const yard = await connected(relay.port, { keepAlive: '2s' });
    await expect.poll(async () => JSON.stringify(await yard.trace({ link: 'plc' }))).toContain('Keep-alive');
    relay.cut = true;
    expect(await yard.write('p1', 'speed', 77, { deadline: '1s' })).toMatchObject({ outcome: 'not-sent' });
    await expect.poll(() => yard.good('p1')).toEqual({});
    expect(relay.commands).toBe(0);
  });

  it('trusts only the certificate with the fingerprint, logs in, and comes back after a restart', async () => {
    const { certificate, key, fingerprint } = serverCertificate(scratchFolder());
    const options = { certificate, key, login: ['anna', 'open-sesame'] };
    let secure = await startAsyncua(options);
    onTestFinished(() => secure.stop());
    const relay = await relayTo(secure.port);
    vi.stubEnv('PLC_PASSWORD', 'open-sesame');
    vi.stubEnv('WRONG_PASSWORD', 'shut');
    onTestFinished(() => vi.unstubAllEnvs());

    const link = { security: 'encrypt', fingerprint, user: 'anna', passwordEnv: 'PLC_PASSWORD' };
    const yard = await connected(relay.port, link);
    expect(await yard.write('p1', 'name', 'a plain text', PATIENT)).toMatchObject({ outcome: 'confirmed' });
    for (const text of ['a plain text', 'open-sesame']) expect(relay.bytes.includes(text)).toBe(false);
    expect(JSON.stringify(await yard.trace({ link: 'plc' }))).not.toContain('open-sesame');
    const seen = await yard.call('opcua.inspect', { url: urlOf(secure.port) });
    expect(seen).toMatchObject({ security: ['sign', 'encrypt'], certificate: { subject: 'CN=plc', fingerprint } });
    const identity = join(yard.folder, 'data/state/opcua-identity.json');
    expect(statSync(identity).mode & 0o077).toBe(0);
    expect(new X509Certificate(JSON.parse(readFileSync(identity, 'utf8')).certificate).fingerprint256).toBe(
      seen.own.fingerprint,
    );

    const tried = async (changes) => {
      const { found, detail } = await yard.call('probe.test', {
        link: siteOn(secure.port, { ...link, ...changes }).links[0],
      });
      return detail ?? found;
    };
    expect(await tried({ security: 'sign' })).toBe('connected');
    expect(await tried({ fingerprint: undefined })).toContain(`is not trusted yet; its fingerprint is ${fingerprint}`);
    expect(await tried({ fingerprint: seen.own.fingerprint })).toContain('another certificate than the trusted one');
    expect(await tried({ fingerprint: undefined, security: 'none' })).toContain('it offers "sign, encrypt"');
    expect(await tried({ passwordEnv: 'WRONG_PASSWORD' })).toContain('BadUserAccessDenied');

    await secure.stop();
    await expect.poll(() => yard.good('p1')).toEqual({});
    expect(await yard.write('p1', 'speed', 77, { deadline: '300ms' })).toMatchObject({ outcome: 'not-sent' });
    secure = await startAsyncua({ ...options, port: secure.port });
    await expect.poll(() => yard.good('p1')).toMatchObject({ name: '一号泵', speed: 100 });
    expect(await yard.write('p1', 'running', true, PATIENT)).toMatchObject({ outcome: 'confirmed' });
    expect((await yard.good('p1')).speed).toBe(100);
  });
});
