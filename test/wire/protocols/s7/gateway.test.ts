import { describe, expect, onTestFinished, test } from 'vitest';
import { s7PlantPart } from '../../../../core/simulators/s7/index.ts';
import { pumpStation, pumpStationModel } from '../../../../core/simulators/s7/pump-station.ts';
import { serveTcp } from '../../../../core/simulators/serve.ts';
import { documentedSite } from '../../../support/documented-site.ts';
import { tampered } from '../../../support/driver-bench.ts';
import { startGateway } from '../../../support/gateway.ts';
import { lacksSnap7, snap7Client, startSnap7 } from '../../../support/snap7.ts';

const RUNNING = { running: true, setpoint: 1450, mode: 'AUTO' };

async function pumpHouse({ timeout = '10s', change = (reply) => [reply], faults = {}, plc = pumpStation() } = {}) {
  const server = await serveTcp(tampered(plc.responder, change), faults);
  onTestFinished(() => server.stop());
  return startGateway({
    version: 1,
    links: [{ id: 'plc', kind: 'tcp-client', host: '127.0.0.1', port: server.port }],
    models: [pumpStationModel],
    devices: [{ id: 'p1', model: pumpStationModel.id, link: 'plc', every: '30ms', timeout }],
  });
}

test("the demo plant's pump stops on command", async () => {
  const part = await s7PlantPart();
  onTestFinished(() => part.stop());
  const gateway = await startGateway({ version: 1, ...part.site });
  await expect.poll(() => gateway.good('cooling-pump')).toMatchObject(RUNNING);
  expect(await gateway.command('cooling-pump', 'stop')).toMatchObject({ outcome: 'confirmed' });
  await expect.poll(() => gateway.good('cooling-pump')).toMatchObject({ running: false, flow: 0 });
});

test('PUT/GET is suggested without waiting for a timeout, and values come once it is enabled', async () => {
  const plc = Object.assign(pumpStation(), { putGet: false });
  const gateway = await pumpHouse({ plc, timeout: '1h' });
  await expect.poll(async () => (await gateway.device('p1')).points.flow.reason).toContain('PUT/GET');
  plc.putGet = true;
  await expect.poll(() => gateway.good('p1')).toMatchObject(RUNNING);
});

test('a PLC that hangs up on the connection request gets a hint about rack and slot', async () => {
  const gateway = await pumpHouse({ faults: { fault: 'reset' }, timeout: '500ms' });
  await expect.poll(async () => (await gateway.device('p1')).reason ?? '').toContain('rack and slot');
});

test('resets during the handshake and in the middle of replies are recovered from unaided', async () => {
  const faults = { fault: 'reset', faultEvery: 2 };
  let replies = 0;
  const change = (reply) => {
    replies++;
    if (replies > 2) faults.faultEvery = 5;
    if (replies > 5) faults.fault = 'split';
    return [reply];
  };
  const gateway = await pumpHouse({ faults, change, timeout: '500ms' });
  await expect.poll(() => gateway.good('p1')).toMatchObject(RUNNING);
});

test('a write whose reply is lost is unknown, and is not repeated on the next connection', async () => {
  let writes = 0;
  const change = (reply) => (reply[5] === 0xf0 && reply[19] === 5 && ++writes ? [] : [reply]);
  const gateway = await pumpHouse({ change, timeout: '500ms' });
  await expect.poll(() => gateway.good('p1')).toMatchObject(RUNNING);
  expect(await gateway.write('p1', 'setpoint', 900, { deadline: '20s' })).toMatchObject({ outcome: 'unknown' });
  await expect.poll(() => gateway.good('p1')).toMatchObject({ setpoint: 900 });
  expect(writes).toBe(1);
});

describe.skipIf(lacksSnap7())("Snap7's server, under the manual's example", () => {
  async function start(morePoints = []) {
    const db = ['0200', 'fb2e', '42f6e979', '8000000000000001', '0a0548454c4c4f'].join('');
    const server = await startSnap7({
      DB1: { size: 32, hex: db },
      DB7: { size: 4000 },
      M: { hex: '81' },
      I: { hex: '00f5' },
      Q: {},
    });
    onTestFinished(() => server.stop());
    const site = documentedSite('s7.md');
    Object.assign(site.links[0], { host: '127.0.0.1', port: server.port });
    Object.assign(site.devices[0], { every: '50ms', timeout: '10s' });
    site.models[0].points.push(...morePoints);
    return { gateway: await startGateway(site), port: server.port };
  }
  const VALUES = {
    running: true,
    setpoint: -1234,
    flow: 123.456,
    total: '-9223372036854775807',
    recipe: 'HELLO',
    start: false,
    temperature: 24.5,
  };

  test('is read and written, as its own client confirms', async () => {
    const { gateway, port } = await start();
    await expect.poll(() => gateway.good('line1')).toEqual(VALUES);
    for (const [name, value] of Object.entries({ setpoint: 0, recipe: 'Größe', start: true })) {
      expect(await gateway.write('line1', name, value)).toMatchObject({ outcome: 'confirmed' });
    }
    const witness = await snap7Client(port);
    onTestFinished(() => void witness.stop());
    expect((await witness.call('DBRead', 1, 0, 23)).toString('hex')).toMatch(/^0200000042f6.*0a054772f6df65$/);
    expect(await witness.call('MBRead', 0, 1)).toEqual(Buffer.of(0x83));
  });

  test('lacks two variables: each is named, and neighbours and sixty scattered others are read', async () => {
    const word = (name, address) => ({ name, address, type: 'int16' });
    const scattered = Array.from({ length: 60 }, (_, index) => word(`w${index}`, `DB7.DBW${index * 50}`));
    const { gateway } = await start([word('gone', 'DB5.DBW0'), word('past', 'DB1.DBW32'), ...scattered]);
    await expect
      .poll(() => gateway.good('line1'))
      .toEqual({ ...VALUES, ...Object.fromEntries(scattered.map(({ name }) => [name, 0])) });
    const { gone, past } = (await gateway.device('line1')).points;
    expect(gone.reason).toMatch(/gone at DB5\.DBW0.*does not exist/);
    expect(past.reason).toMatch(/past at DB1\.DBW32.*out of range/);
  });
});
