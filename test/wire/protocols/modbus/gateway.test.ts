// What happens in the field, through the real gateway and over real sockets.
import { connect } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { ModbusDevice } from '../../../../core/simulators/modbus/device.ts';
import { switchboardModel, switchboardResponder } from '../../../../core/simulators/modbus/switchboard.ts';
import { serveTcp } from '../../../../core/simulators/serve.ts';
import { fromHex, tampered } from '../../../support/driver-bench.ts';
import { startGateway } from '../../../support/gateway.ts';
import { RTU, TCP } from './bench.ts';

/** Far apart, so that each takes a request of the same shape as the other's. */
const POINTS = [
  { name: 'a', address: 'hr:0', type: 'uint16', writable: true },
  { name: 'b', address: 'hr:100', type: 'uint16' },
  { name: 'relay', address: 'coil:0', type: 'bool', writable: true },
];
const VALUES = { a: 111, b: 222, relay: true };

/** A gateway that polls station 1 as `m1`. Set `spoil` or `faults` to spoil replies from then on. */
async function field(kind, { points = POINTS, timeout = '10s', devices = [] } = {}) {
  const station = new ModbusDevice();
  const { hr, coil } = station.tables;
  [hr[0], hr[100], coil[0]] = [111, 222, 1];
  const line = { station, hr, coil, faults: {}, spoil: (reply) => [reply], requests: [], connections: 0 };
  const responder = tampered(kind.respond(new Map([[1, station]])), (reply) => line.spoil(reply));
  const server = await serveTcp((send) => {
    line.connections++;
    line.send = send;
    const receive = responder(send);
    return (chunk) => line.requests.push(chunk.subarray(kind === TCP ? 6 : 0)) && receive(chunk);
  }, line.faults);
  onTestFinished(() => server.stop());
  const gateway = await startGateway({
    version: 1,
    links: [{ id: 'line', kind: 'tcp-client', host: '127.0.0.1', port: server.port }],
    models: [{ id: 'meter', protocol: kind.protocol.name, points }],
    devices: [{ id: 'm1' }, ...devices].map((device) => ({
      model: 'meter',
      link: 'line',
      every: '30ms',
      timeout,
      ...device,
    })),
  });
  return Object.assign(line, gateway, {
    server,
    writes: () => line.requests.filter((request) => request[1] > 4),
    traced: async () => JSON.stringify(await gateway.trace({ link: 'line' })),
    /** Waits for more rows, then checks that no row ever held a wrong value. */
    async expectOnlyRightRows() {
      const before = (await gateway.rows('m1')).length;
      await expect.poll(async () => (await gateway.rows('m1')).length).toBeGreaterThan(before + 3);
      for (const row of await gateway.rows('m1')) {
        for (const [name, value] of Object.entries(VALUES)) expect(row[name] ?? value).toBe(value);
      }
    },
  });
}

const functionOf = (kind, frame) => frame[kind === TCP ? 7 : 1];

describe.each([TCP, RTU])('Modbus $name', (kind) => {
  test('replies that arrive in pieces, or twice, give the right values', async () => {
    const line = await field(kind);
    line.faults.fault = 'split';
    await expect.poll(() => line.good('m1')).toEqual(VALUES);
    line.faults.fault = undefined;
    // Only TCP can tell a duplicate that comes after the next request.
    let last = Buffer.alloc(0);
    line.spoil = (reply) => {
      const chunk = Buffer.concat([kind === TCP ? last : reply, reply]);
      last = reply;
      return [chunk];
    };
    await expect.poll(line.traced).toMatch(/twice|does not answer/);
    await line.expectOnlyRightRows();
  });

  test("a reply after its timeout is traced and dropped, and is not the next request's value", async () => {
    const line = await field(kind, { timeout: '700ms' });
    await expect.poll(() => line.good('m1')).toEqual(VALUES);
    let late;
    line.spoil = (reply) => {
      if (late || !reply.includes(fromHex('02 00de'))) return [reply];
      late = reply;
      return [];
    };
    await expect.poll(line.traced).toContain('no answer');
    line.send(late);
    await expect.poll(line.traced).toMatch(/came late|does not answer/);
    await line.expectOnlyRightRows();
  });

  test('a merged read across a forbidden address is split, and only the bad point fails', async () => {
    const points = [0, 2, 4, 6].map((start) => ({ name: `r${start}`, address: `hr:${start}`, type: 'uint16' }));
    const line = await field(kind, { points });
    line.station.forbidden.add('hr:1').add('hr:4');
    await expect.poll(() => line.good('m1')).toEqual({ r0: 111, r2: 0, r6: 0 });
    expect((await line.device('m1')).points.r4).toMatchObject({
      quality: 'bad',
      reason: expect.stringMatching(/hr:4.*illegal data address/),
    });
  });

  test('a station without coils still gives its registers', async () => {
    const line = await field(kind);
    const answer = line.station.answer.bind(line.station);
    line.station.answer = (request) => (request[1] === 1 ? fromHex('01 81 01') : answer(request));
    await expect.poll(async () => (await line.device('m1')).points.relay.reason).toContain('illegal function');
    line.hr[0] = 5;
    await expect.poll(() => line.good('m1')).toEqual({ a: 5, b: 222 });
  });

  test('a dead station is asked less often, and the link and its neighbour keep running', async () => {
    const line = await field(kind, { devices: [{ id: 'dead', station: 9, timeout: '50ms' }] });
    const asked = (station) => line.requests.filter((request) => request[0] === station && request[1] === 1).length;
    await expect.poll(() => asked(1) > 2 * asked(9) && asked(9) > 2).toBe(true);
    expect([(await line.device('dead')).online, (await line.device('m1')).online]).toEqual([false, true]);
    expect(line.connections).toBe(1);
  });

  test('zero and false are written like any other value, once, and a refusal is told', async () => {
    const line = await field(kind);
    await expect.poll(() => line.good('m1')).toEqual(VALUES);
    expect(await line.write('m1', 'a', 0)).toMatchObject({ outcome: 'confirmed' });
    expect(await line.write('m1', 'relay', false)).toMatchObject({ outcome: 'confirmed' });
    expect(await line.write('m1', 'a', 65_536)).toMatchObject({ outcome: 'not-sent' });
    expect([line.hr[0], line.coil[0], line.writes().length]).toEqual([0, 0, 2]);
    line.station.forbidden.add('hr:0');
    expect(await line.write('m1', 'a', 1)).toMatchObject({ outcome: 'refused' });
  });

  test('a write whose reply is lost is unknown, is not repeated, and is read back', async () => {
    const line = await field(kind, { timeout: '500ms' });
    await expect.poll(() => line.good('m1')).toEqual(VALUES);
    line.spoil = (reply) => (functionOf(kind, reply) === 5 ? [] : [reply]);
    expect(await line.write('m1', 'relay', false, { deadline: '20s' })).toMatchObject({ outcome: 'unknown' });
    await expect.poll(() => line.good('m1')).toEqual({ ...VALUES, relay: false });
    expect(line.writes()).toHaveLength(1);
  });

  test('resets in the middle of replies are recovered from unaided', async () => {
    const line = await field(kind, { timeout: '300ms' });
    Object.assign(line.faults, { fault: 'reset', faultEvery: 5 });
    await expect.poll(() => line.connections).toBeGreaterThan(2);
    line.faults.fault = undefined;
    await line.expectOnlyRightRows();
  });

  test('a station that stops answering shows its last values as stale, and they are not stored again', async () => {
    const line = await field(kind, { timeout: '200ms' });
    await expect.poll(() => line.good('m1')).toEqual(VALUES);
    line.faults.fault = 'silent';
    await expect.poll(async () => (await line.device('m1')).online).toBe(false);
    const { a } = (await line.device('m1')).points;
    expect(a).toMatchObject({ value: 111, quality: 'stale' });
    const asked = line.requests.length;
    await expect.poll(() => line.requests.length).toBeGreaterThan(asked + 1);
    expect((await line.device('m1')).points.a.at).toBe(a.at);
    expect(
      (await line.rows('m1')).filter((row) => row.a === 111 && Date.parse(row.at) > Date.parse(a.at) + 200),
    ).toEqual([]);
  });
});

test('a write to a device that cannot be reached is not sent', async () => {
  const line = await field(TCP);
  await line.server.stop();
  await expect.poll(async () => (await line.device('m1')).online).toBe(false);
  expect(await line.write('m1', 'a', 1, { deadline: '200ms' })).toMatchObject({ outcome: 'not-sent' });
});

test('a breaker is opened through a DTU that glues the heartbeat fe to every reply', async () => {
  const gateway = await startGateway({
    version: 1,
    links: [{ id: 'cellular', kind: 'tcp-server', host: '127.0.0.1', port: 0, dtu: { heartbeat: 'fe' } }],
    models: [switchboardModel],
    devices: [
      { id: 'f2', model: 'feeder', link: 'cellular', dtu: 'DTU001', station: 2, every: '50ms', timeout: '10s' },
    ],
  });
  const dtu = connect(gateway.port('cellular'), '127.0.0.1').on('error', () => {});
  onTestFinished(() => void dtu.destroy());
  dtu.write('DTU001');
  dtu.on(
    'data',
    switchboardResponder()((reply) => dtu.write(Buffer.concat([fromHex('fe'), reply, fromHex('fe')]))),
  );
  await expect.poll(() => gateway.good('f2')).toMatchObject({ position: true, currentLimit: 250 });
  expect(await gateway.command('f2', 'open')).toMatchObject({ outcome: 'confirmed' });
  await expect.poll(() => gateway.good('f2')).toMatchObject({ position: false, current: 0 });
});
