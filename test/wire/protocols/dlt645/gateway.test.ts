import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { libraryModel } from '../../../../core/commissioning/library/library.ts';
import { meterLine } from '../../../../core/simulators/dlt645/line.ts';
import { loadedMeter } from '../../../../core/simulators/dlt645/supply.ts';
import { dialIn } from '../../../../core/simulators/dtu/dial-in.ts';
import { serveTcp } from '../../../../core/simulators/serve.ts';
import { runCli } from '../../../support/cli.ts';
import { startGateway } from '../../../support/gateway.ts';
import { lacksPymodbus, serialPortTo } from '../../../support/pymodbus.ts';

const WAIT = { timeout: 20_000, interval: 20 };
const [FIRST, SECOND] = ['123456789012', '000000000161'];
const PASSWORD = '918273';
/** As it travels: low byte first, plus 0x33. */
const ON_WIRE = 'a6b5c4';

const feedback = (value) => ({ point: 'open', value, within: '10s' });
const model = {
  ...{ id: 'utility', protocol: 'dlt645', passwordEnv: 'METER_PASSWORD' },
  points: [
    { name: 'a', address: '02010100' },
    { name: 'b', address: '02010200' },
    { name: 'open', address: '04000503.4' },
    { name: 'period', address: '04000103', writable: true },
  ],
  commands: [
    { name: 'trip', action: 'trip', feedback: feedback(true) },
    { name: 'close', action: 'close', feedback: feedback(false) },
    { name: 'clock', action: 'set-time' },
  ],
};

function steadyMeter(address, volts) {
  const meter = Object.assign(loadedMeter(address), { password: PASSWORD, clockOffset: 8 * 3_600_000 });
  meter.refresh = () => meter.showState();
  return meter.set('02010100', volts).set('02010200', volts + 1);
}

async function serve(meters, faults = {}) {
  const server = await serveTcp(meterLine(meters, faults), faults);
  onTestFinished(() => server.stop());
  return { id: 'line', kind: 'tcp-client', host: '127.0.0.1', port: server.port };
}

async function start({ faults = {}, timeout = '5s', prepare = () => {} } = {}) {
  const meters = [steadyMeter(FIRST, 220), steadyMeter(SECOND, 230)];
  meters.forEach(prepare);
  const site = await startGateway({
    ...{ version: 1, zone: 'Asia/Shanghai', links: [await serve(meters, faults)], models: [model] },
    devices: meters.map(({ address }, index) => ({
      ...{ id: `u${index + 1}`, model: 'utility', link: 'line', station: address, every: '100ms', timeout },
    })),
  });
  await expect.poll(() => site.good('u1'), WAIT).toEqual({ a: 220, b: 221, open: false, period: 15 });
  await expect.poll(() => site.good('u2'), WAIT).toMatchObject({ a: 230, b: 231, open: false });
  const setPassword = (secret) => site.call('secrets.set', { name: 'METER_PASSWORD', secret });
  return { site, meters, setPassword };
}

it('switches only the meter that is meant, once, and keeps the password out of everything', async () => {
  const { site, meters, setPassword } = await start({ faults: { lineFault: 'echo', fault: 'split' } });
  expect(await site.command('u2', 'trip')).toMatchObject({
    outcome: 'not-sent',
    reason: expect.stringContaining('METER_PASSWORD'),
  });
  await setPassword('111111');
  expect(await site.command('u2', 'trip')).toMatchObject({
    outcome: 'refused',
    reason: expect.stringContaining('the password is wrong'),
  });
  await setPassword(PASSWORD);
  expect(await site.command('u2', 'trip')).toMatchObject({ outcome: 'confirmed' });
  expect(await site.write('u1', 'period', 30)).toMatchObject({ outcome: 'confirmed' });
  expect(await site.write('u1', 'period', 100)).toMatchObject({ outcome: 'not-sent' });
  expect(meters.map(({ actions }) => actions)).toEqual([[], [0x1a]]);

  const trace = await site.trace({ limit: 5000 });
  expect(trace.map(({ summary }) => summary).join('\n')).toContain(`meter ${SECOND}: trip the relay`);
  expect(JSON.stringify(trace)).not.toMatch(new RegExp(ON_WIRE));
  expect(trace.flatMap(({ summary, fields }) => [summary, ...fields.map(({ value }) => value)]).join()).not.toContain(
    PASSWORD,
  );
  await site.stop();
  const holders = readdirSync(site.folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .filter((entry) =>
      new RegExp(`\\b${PASSWORD}\\b(?!Z)|${ON_WIRE}`).test(readFileSync(join(entry.parentPath, entry.name), 'latin1')),
    );
  expect(holders.map(({ name }) => name)).toEqual(['secrets.json']);
});

it('reads each identifier alone from a meter without blocks', async () => {
  const { site } = await start({ prepare: (meter) => Object.assign(meter, { hasBlocks: false }) });
  expect((await site.trace({ limit: 5000 })).map(({ summary }) => summary)).toContain(
    `meter ${FIRST}: ask for 02010200 (voltage, phase B)`,
  );
});

it('stores nothing wrong while replies are late, cut or damaged', async () => {
  const faults = {};
  const { site } = await start({ faults, timeout: '200ms' });
  for (const fault of [{ fault: 'slow', delay: 450 }, { lineFault: 'cut' }, { lineFault: 'corrupt' }]) {
    Object.assign(faults, fault);
    await expect.poll(async () => (await site.device('u1')).points.a.quality, WAIT).toBe('stale');
    Object.assign(faults, { fault: undefined, lineFault: undefined });
    await expect.poll(() => site.good('u1'), WAIT).toMatchObject({ a: 220, b: 221 });
  }
  for (const [id, volts] of Object.entries({ u1: 220, u2: 230 })) {
    const stored = async () => [...new Set((await site.rows(id)).flatMap(({ a, b }) => [a, b]).filter(Boolean))];
    await expect.poll(stored, WAIT).toEqual([volts, volts + 1]);
  }
});

it("broadcasts the site's time, and says when a meter has not taken it", async () => {
  const { site, meters } = await start({ timeout: '1s' });
  const [near, far] = meters;
  near.clockOffset -= 120_000;
  far.clockOffset -= 3_600_000;
  expect(await site.command('u1', 'clock', { deadline: '20s' })).toMatchObject({ outcome: 'confirmed' });
  expect(Math.round(near.clockOffset / 60_000)).toBe(480);
  expect(await site.command('u2', 'clock', { deadline: '20s' })).toMatchObject({
    outcome: 'refused',
    reason: expect.stringContaining('within 5 minutes'),
  });
});

it("finds a lone meter's address and tries an identifier, and says when several answer", async () => {
  const site = await startGateway({ version: 1 });
  for (const version of ['2007', '1997']) {
    const where = {
      link: await serve([loadedMeter(SECOND, version)]),
      protocol: 'dlt645',
      station: { version },
      timeout: '5s',
    };
    expect(await site.call('probe.identify', where)).toEqual({ station: SECOND });
    expect(await site.call('probe.test', where)).toEqual({ found: 'answers' });
    const { readings } = await site.call('probe.read', { ...where, address: version === '2007' ? '04000402' : 'C032' });
    expect(readings).toMatchObject([{ value: SECOND }]);
  }
  const link = await serve([loadedMeter(FIRST), loadedMeter(SECOND)]);
  await expect(site.call('probe.identify', { link, protocol: 'dlt645' })).rejects.toThrow('only one device');
});

async function readsLibraryModel(version, link, device, connect) {
  const { model: ready } = await libraryModel(`dlt645-${version}`, 'en');
  const site = await startGateway({
    ...{ version: 1, models: [ready], links: [{ id: 'line', ...link }] },
    devices: [{ id: 'u1', model: ready.id, link: 'line', station: FIRST, timeout: '5s', ...device }],
  });
  connect?.(site);
  await expect.poll(async () => Object.keys(await site.good('u1')), WAIT).toEqual(ready.points.map(({ name }) => name));
  expect(await site.good('u1')).toMatchObject({ powerFactor: 0.93, maximumDemand: 41.82 });
}

it('reads the ready 2007 model behind a DTU whose heartbeat is FE', () =>
  readsLibraryModel(
    '2007',
    { kind: 'tcp-server', host: '127.0.0.1', port: 0, dtu: { heartbeat: 'fe' } },
    { dtu: 'DTU1' },
    (site) => {
      const options = { port: site.port('line'), registration: Buffer.from('DTU1'), heartbeat: Buffer.of(0xfe) };
      const dtu = dialIn(meterLine([loadedMeter(FIRST)]), options);
      onTestFinished(() => dtu.stop());
    },
  ));

it.skipIf(lacksPymodbus())('reads the ready 1997 model on a serial port', async () => {
  const { path, stop } = await serialPortTo((await serve([loadedMeter(FIRST, '1997')])).port);
  onTestFinished(stop);
  await readsLibraryModel('1997', { kind: 'serial', path, baud: 9600 });
});

it('is read and written from the command line', async () => {
  const meter = steadyMeter(FIRST, 220);
  meter.data.set('00900200', Buffer.from('50120080', 'hex'));
  const { port } = await serve([meter]);
  const where = ['--protocol', 'dlt645', '--host', '127.0.0.1', '--port', `${port}`, '--timeout', '5s'];
  const read = await runCli(['read', '00900200', '--format', 'XXXXXX.XX', '--signed', ...where]);
  expect(JSON.parse(read.stdout)).toEqual({ outcome: 'confirmed', value: -12.5 });
  const own = ['--station', FIRST, '--set', 'passwordEnv=METER_PASSWORD'];
  const written = await runCli(['write', '04000103', '30', ...where, ...own], { METER_PASSWORD: PASSWORD });
  expect([JSON.parse(written.stdout), meter.data.get('04000103')]).toEqual([{ outcome: 'confirmed' }, Buffer.of(0x30)]);
});
