import { readFileSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { startGateway } from '../support/gateway.ts';

const SITE = `version: 1
links:
  - { id: in, kind: tcp-server, host: 127.0.0.1, port: 0 }
models:
  - id: meter
    protocol: json
    points:
      - { name: a, unit: A } # first phase
      - { name: b }
    commands: [{ name: reset, feedback: { point: a, value: 0 } }]
  - id: relay
    protocol: modbus-tcp
    points: [{ name: x, address: "coil:0", type: bool }, { name: y, address: "coil:1", type: bool }]
    commands: [{ name: close, writes: [{ point: x, value: true }], feedback: { point: y, value: true } }]
  - id: box
    protocol: frames
    framing: { kind: fixed, length: 4 }
    reports:
      - name: data
        fields:
          - { name: id, type: uint8, role: device }
          - { name: n, type: uint8, point: true }
          - { repeat: n, max: 2, fields: [{ name: "cell{n}", type: uint8 }] }
  - id: scale
    protocol: frames
    framing: { kind: fixed, length: 2 }
    requests: [{ name: ask, fields: [{ hex: "0102" }], reply: { fields: [{ name: kg, type: uint16 }] } }]
devices:
  - { id: m1, model: meter, link: in }
alarms:
  - { id: high, model: meter, point: a, above: 100, devices: [m1] }
`;

async function plant(site = SITE, options = {}) {
  const gateway = await startGateway(site, options);
  const socket = connect(gateway.port('in'), '127.0.0.1').on('error', () => {});
  onTestFinished(() => void socket.destroy());
  const model = async (id = 'meter') => (await gateway.call('site.get')).site.models.find((one) => one.id === id);
  return {
    ...gateway,
    model,
    report: (values) =>
      new Promise((resolve) => socket.once('data', resolve).write(`${JSON.stringify({ device: 'm1', ...values })}\n`)),
    rename: (points, id = 'meter', entry = undefined) =>
      gateway.change({ action: 'rename', section: 'models', id, points, entry }),
    values: async () => (await gateway.rows('m1')).map(({ at: _, ...values }) => values),
    async add(point) {
      const entry = await model();
      await gateway.change({ action: 'put', section: 'models', entry: { ...entry, points: [...entry.points, point] } });
    },
  };
}

describe('a renamed point', () => {
  test('keeps its readings, trend, SQL, tile, rule, alarm and feedback, also after a restart', async () => {
    const first = await plant();
    await first.call('overview.pin', { subject: { kind: 'value', device: 'm1', point: 'a' } });
    await first.report({ a: 101, b: 1 });
    const alarms = async () => (await first.call('alarms.list')).alarms.filter(({ rule }) => rule === 'high');
    await vi.waitFor(async () => expect(await alarms()).toHaveLength(1));
    const [raised] = await alarms();
    await first.rename({ a: 'amps' });
    expect((await first.device('m1')).points.amps.value).toBe(101);
    await first.report({ a: 103, b: 2 });
    expect(await alarms()).toMatchObject([{ id: raised.id, active: true }]);
    await first.stop();

    const { call, values, model, device } = await plant(readFileSync(first.sitePath, 'utf8'), { folder: first.folder });
    expect(await values()).toEqual([
      { amps: 101, b: 1 },
      { amps: 103, b: 2 },
    ]);
    const { series } = await call('history.trend', { id: 'meter', point: 'amps', fn: 'sum', every: '1d' });
    expect(series[0].rows.reduce((sum, { value }) => sum + value, 0)).toBe(204);
    expect((await call('site.get')).site.alarms[0].point).toBe('amps');
    expect((await call('overview.get')).pins[0].subject.point).toBe('amps');
    expect((await model()).commands[0].feedback.point).toBe('amps');
    await vi.waitFor(async () => expect((await device('m1')).points.amps.value).toBe(103));
    expect((await call('query.run', { sql: 'SELECT sum(amps) FROM meter' })).rows).toEqual([[204]]);
    expect(readFileSync(first.sitePath, 'utf8')).toContain('# first phase');
  }, 60_000);

  test('is never mixed with another through swaps, chains and reuse of a name, in history or in a sink', async () => {
    const delivered = [];
    const sinks = [{ kind: 'list', create: () => ({ write: async (rows) => void delivered.push(...rows) }) }];
    const { report, rename, values, add, model } = await plant(`${SITE}sinks: [{ id: out, kind: list }]\n`, { sinks });
    await report({ a: 1, b: 10 });
    await rename({ a: 'b', b: 'a' });
    await report({ a: 2, b: 20 });
    await rename({ b: 'c' });
    await rename({ a: 'd' });
    await add({ name: 'a', path: 'fresh' });
    await report({ a: 3, b: 30, fresh: 300 });
    expect(await values()).toEqual([
      { c: 1, d: 10, a: null },
      { c: 2, d: 20, a: null },
      { c: 3, d: 30, a: 300 },
    ]);
    expect((await model()).storedAs).toEqual({ c: 'a', d: 'b', a: 'a_2' });
    await vi.waitFor(() => expect(delivered).toHaveLength(3), 20_000);
    expect(delivered.map((row) => row.values)).toEqual([
      { a: 1, b: 10 },
      { a: 2, b: 20 },
      { a: 3, b: 30, a_2: 300 },
    ]);
  }, 60_000);

  test("does not inherit a removed point's history or tile by taking its name", async () => {
    const { report, rename, values, call, model } = await plant();
    await call('overview.pin', { subject: { kind: 'value', device: 'm1', point: 'b' } });
    await report({ a: 1, b: 10 });
    await rename({ a: 'b' }, 'meter', { ...(await model()), points: [{ name: 'b' }] });
    expect(await values()).toEqual([{ b: 1 }]);
    await call('overview.group', { tag: 'room' });
    expect((await call('overview.get')).pins[0].subject.point).toBe('(b)');
  });

  test('is still what its command writes after a swap', async () => {
    const { rename, gateway, model } = await plant();
    await rename({ x: 'y', y: 'x' }, 'relay');
    const { points, commands } = gateway.model('relay');
    expect(points[commands[0].writes[0].index].address).toBe('coil:0');
    expect(points.find(({ name }) => name === commands[0].feedback.point).address).toBe('coil:1');

    const entry = { ...(await model('relay')), points: [{ name: 'y', address: 'coil:1', type: 'bool' }] };
    await expect(rename({ x: 'y' }, 'relay', entry)).rejects.toThrow('removed while another point takes its name');
  });

  test("may be in the reply to a request, a frame's count, or each point of a repeated field", async () => {
    const { rename, gateway } = await plant();
    await rename({ kg: 'weight' }, 'scale');
    expect(gateway.model('scale').points).toMatchObject([{ name: 'weight', storedAs: 'kg' }]);
    await rename({ n: 'cells', 'cell{n}': 'volts' }, 'box');
    expect(gateway.model('box').points.map(({ name, storedAs }) => [name, storedAs])).toEqual([
      ['cells', 'n'],
      ['volts1', 'cell1'],
      ['volts2', 'cell2'],
    ]);
  });

  test('leaves no trace when it is renamed back, and a wrong rename changes nothing', async () => {
    const { rename, model, sitePath } = await plant();
    await expect(rename({ a: 'b' })).rejects.toThrow('two points named "b"');
    await expect(rename({ nothing: 'c' })).rejects.toThrow('no point "nothing"');
    await expect(rename({ a: 'ts' })).rejects.toThrow('reserved');
    expect(readFileSync(sitePath, 'utf8')).toBe(SITE);
    await rename({ a: 'c' });
    await rename({ c: 'a' });
    expect((await model()).storedAs).toBeUndefined();
  });

  test('keeps its stored name against a new point that is typed into the file', async () => {
    const { rename, sitePath, gateway } = await plant();
    await rename({ a: 'c' });
    writeFileSync(
      sitePath,
      readFileSync(sitePath, 'utf8').replace('- { name: b }', '- { name: b }\n      - { name: a }'),
    );
    await vi.waitFor(() => expect(gateway.liveSite.problem).toContain('holds the history of "c"'), 20_000);
  }, 30_000);
});

test('site.uses lists what names a point, command, model, device or link', async () => {
  const { call } = await plant();
  await call('overview.pin', { subject: { kind: 'value', device: 'm1', point: 'a' } });
  await call('overview.pin', { subject: { kind: 'switch', device: 'm1' } });
  const things = [
    { kind: 'point', model: 'meter', name: 'a' },
    { kind: 'point', model: 'meter', name: 'b' },
    { kind: 'command', model: 'meter', name: 'reset' },
    { kind: 'model', id: 'meter' },
    { kind: 'device', id: 'm1' },
    { kind: 'link', id: 'in' },
  ];
  expect(
    (await call('site.uses', { things })).map((users) => users.map((user) => Object.values(user).join(' '))),
  ).toEqual([
    ['models meter reset', 'alarms high', 'overview m1'],
    [],
    ['overview m1'],
    ['devices m1', 'alarms high', 'overview m1'],
    ['alarms high', 'overview m1'],
    ['devices m1'],
  ]);
});

test("a removed device's id is known by its history, and a stale edit is refused", async () => {
  const { call, report, change, model, rename } = await plant();
  await report({ a: 1 });
  const devices = ['m1', 'm2'].map((id) => ({ id, model: 'meter' }));
  expect(await call('devices.former', { devices })).toEqual([]);
  await change({ action: 'remove', section: 'devices', id: 'm1' });
  expect(await call('devices.former', { devices })).toEqual(['m1']);

  const unchanged = { action: 'expect', section: 'models', id: 'meter', entry: await model() };
  await change(unchanged);
  await rename({ a: 'c' });
  await expect(change(unchanged)).rejects.toMatchObject({ code: 'conflict' });
});
