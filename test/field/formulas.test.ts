import { expect, it, vi } from 'vitest';
import { breakerModel } from '../../core/wire/protocols/frames/breaker.ts';
import { breakerReport, dial } from '../support/field-peers.ts';
import { startGateway } from '../support/gateway.ts';
import { device, point, site } from './support.ts';

const until = (read) => expect.poll(read, { timeout: 20_000, interval: 20 });
const stateOf = async (yard, id, name) => (await yard.device(id))?.points[name];

async function reporting({ points, params, plant = [], devices = [], more }) {
  const yard = await startGateway({
    links: [{ id: 'in', kind: 'tcp-server', port: 0, accept: 'probe' }],
    models: [
      { id: 'probe', protocol: 'json', paths: { time: 'at' }, params, points },
      ...(plant.length > 0 ? [{ id: 'plant', protocol: 'computed', params: { dept: 'A' }, points: plant }] : []),
    ],
    devices: [
      ...devices.map((one) => ({ model: 'probe', link: 'in', ...one })),
      ...(plant.length > 0 ? [{ id: 'all', model: 'plant', every: '100ms', ...more }] : []),
    ],
  });
  const socket = await dial(yard.port('in'));
  const send = (report) =>
    new Promise((acknowledged) => socket.once('data', acknowledged).write(`${JSON.stringify(report)}\n`));
  return { yard, send, socket };
}

it('applies marks, parameters and formulas to a polled meter', async () => {
  const meter = await device();
  meter.registers.set(0, 1234).set(900, 0xffff).set(1, 7);
  const points = [
    { name: 'amps', formula: 'p / 2' },
    point('p', 0, { type: 'int16', scale: 0.01, invalid: ['0x8000', 32767], formula: 'value * ct' }),
    point('volts', 1, { formula: 'value * 10 ** power' }),
    point('power', 900, { type: 'int16' }),
  ];
  const plant = site(meter.port, points, { params: { ct: 40 } });
  plant.models[0].params = { ct: 1 };
  const yard = await startGateway(plant);
  const values = { p: 493.6, amps: 246.8, volts: 0.7, power: -1 };
  await until(() => yard.good('m')).toEqual(values);
  await until(async () => (await yard.rows('m'))[0]).toMatchObject(values);
  expect(await yard.write('m', 'p', 1)).toMatchObject({ outcome: 'not-sent', reason: 'p is not writable' });

  meter.registers.set(0, 0x8000);
  await until(() => stateOf(yard, 'm', 'amps')).toMatchObject({
    quality: 'bad',
    reason: expect.stringMatching(/^p: .*0x8000/),
  });
  await until(async () => (await yard.rows('m')).at(-1)).toMatchObject({ p: null, amps: null, volts: 0.7 });
});

it('applies them to frames', async () => {
  const fields = (list) =>
    list.map((field) => (field.name === 'current' ? { ...field, formula: 'value * ct', invalid: [1, 2] } : field));
  const reports = breakerModel.reports.map((report) => ({ ...report, fields: fields(report.fields) }));
  const model = { ...breakerModel, reports, params: { ct: 2 }, points: [{ name: 'va', formula: 'voltage * current' }] };
  const yard = await startGateway({
    links: [{ id: 'in', kind: 'tcp-server', port: 0, accept: 'breaker' }],
    models: [model],
  });
  const socket = await dial(yard.port('in'));
  const live = async () => yard.good([...yard.gateway.devices.values()][0]?.id);
  socket.write(breakerReport(7, 1));
  await until(live).toMatchObject({ voltage: 230, current: 25, va: 5750 });
  socket.write(breakerReport(7, 2, [23000, 2, 0, 0, 0]));
  await until(async () => Object.keys(await live())).not.toContain('va');
});

const POWER = [{ name: 'u' }, { name: 'i', invalid: -1, scale: 0.1 }, { name: 'p', formula: 'u * i' }];

it("stores a result in its reading's row, and computes a late reading from its own values alone", async () => {
  const { yard, send } = await reporting({ points: POWER });
  const now = Date.now();
  await send({ device: 'a', at: now - 1000, u: 230, i: 20, p: 999 });
  await send({ device: 'a', at: now, i: 30 });
  await send({ device: 'a', at: now - 3_600_000, u: 200, i: 10 });
  await send({ device: 'a', at: now - 1_800_000, u: 210 });
  expect((await yard.rows('a')).map(({ u, p }) => [u, p])).toEqual([
    [200, 200],
    [210, null],
    [230, 460],
    [null, 690],
  ]);
  expect(await yard.good('a')).toEqual({ u: 230, i: 3, p: 690 });
  await send({ device: 'a', i: -1 });
  expect(await stateOf(yard, 'a', 'p')).toMatchObject({ value: 690, quality: 'bad' });
});

it('turns stale with its oldest input, and stores nothing from that', async () => {
  const { yard, send } = await reporting({ points: POWER, devices: [{ id: 'a', stale: '1h' }] });
  await send({ device: 'a', at: Date.now() - 7_200_000, u: 230 });
  await send({ device: 'a', i: 10 });
  expect(await stateOf(yard, 'a', 'p')).toMatchObject({ value: 230, quality: 'stale', reason: 'u is stale' });
  expect((await yard.rows('a')).map(({ p }) => p)).toEqual([null, null]);
});

it('does not show a result of the old parameter as good, or apply a formula to what history gives back', async () => {
  const points = [{ name: 'p', formula: 'value * ct' }];
  const { yard, send } = await reporting({ points, params: { ct: 2 }, devices: [{ id: 'a' }] });
  await send({ device: 'a', p: 5 });
  await yard.change({ action: 'patch', section: 'devices', id: 'a', settings: { params: { ct: 3 } } });
  expect(await stateOf(yard, 'a', 'p')).toMatchObject({ value: 10, quality: 'stale' });
  await send({ device: 'a', p: 5 });
  const { raw } = yard.gateway.site;
  await yard.stop();
  const again = await startGateway(raw, { folder: yard.folder });
  expect(await stateOf(again, 'a', 'p')).toMatchObject({ value: 15, quality: 'stale' });
});

const PLANT = [
  { name: 'load', formula: 'total("p")' },
  { name: 'own', formula: 'total("p", "dept", dept) - point("f1", "p")' },
  { name: 'high', formula: 'load > 1' },
];
const FEEDERS = ['f1', 'f2'].map((id) => ({ id, tags: { dept: 'A' } }));

it('adds up declared and accepted devices, and names the one that it lacks', async () => {
  const { yard, send, socket } = await reporting({
    points: [{ name: 'p', invalid: -1 }],
    plant: PLANT,
    devices: FEEDERS,
  });
  expect(await yard.device('all')).toMatchObject({ online: true, link: '' });
  await send({ device: 'f1', p: 0.1 });
  await until(() => stateOf(yard, 'all', 'load')).toMatchObject({
    quality: 'bad',
    reason: expect.stringContaining('f2.p'),
  });
  await send({ device: 'f2', p: 0.2 });
  await until(() => yard.good('all')).toEqual({ load: 0.3, own: 0.2, high: false });
  await send({ device: 'guest', p: 1 });
  await until(() => yard.good('all')).toEqual({ load: 1.3, own: 0.2, high: true });
  await until(async () => (await yard.rows('all')).at(-1)).toMatchObject({ load: 1.3, high: true });
  await send({ device: 'guest', p: -1 });
  await until(() => yard.good('all')).toEqual({ own: 0.2 });
  await yard.call('devices.remove', { id: 'guest' });
  await until(() => yard.good('all')).toMatchObject({ load: 0.3 });
  socket.destroy();
  await until(() => stateOf(yard, 'all', 'load')).toMatchObject({
    value: 0.3,
    quality: 'stale',
    reason: expect.stringContaining('f1, f2'),
  });
  expect(await yard.write('all', 'load', 1)).toMatchObject({ outcome: 'not-sent' });
});

it('follows an input that merely grows old', async () => {
  const devices = [FEEDERS[0], { ...FEEDERS[1], stale: '300ms' }];
  const { yard, send } = await reporting({ points: [{ name: 'p' }], plant: PLANT, devices });
  await send({ device: 'f1', p: 1 });
  await send({ device: 'f2', p: 2 });
  await until(() => stateOf(yard, 'all', 'high')).toMatchObject({
    value: true,
    quality: 'stale',
    reason: expect.stringContaining('f2.p is stale'),
  });
});

it('stores a computed device once in its period, however fast its inputs change', async () => {
  const { yard, send } = await reporting({ points: [{ name: 'p' }], plant: PLANT.slice(0, 1), more: { every: '1h' } });
  for (let p = 1; p <= 4; p++) {
    await send({ device: 'a', p });
    await vi.waitFor(async () => expect(await yard.good('all')).toEqual({ load: p }), 20_000);
  }
  await send({ device: 'a', p: 5 });
  expect(await yard.rows('all')).toMatchObject([{ load: 1 }]);
});

it("lets a device's own formula use a total that it is part of", async () => {
  const { yard, send } = await reporting({ points: [{ name: 'p' }, { name: 'share', formula: 'p / total("p")' }] });
  await send({ device: 'a', p: 1 });
  await send({ device: 'b', p: 3 });
  await until(async () => [await yard.good('a'), await yard.good('b')]).toEqual([
    { p: 1, share: 0.25 },
    { p: 3, share: 0.75 },
  ]);
  await send({ device: 'b', p: 9 });
  expect((await yard.rows('b')).at(-1)).toMatchObject({ p: 9, share: 0.9 });
});
