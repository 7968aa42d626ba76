import { expect, onTestFinished, test } from 'vitest';
import { cipResponder } from '../../../../core/simulators/cip/plc.ts';
import { FinsPlc } from '../../../../core/simulators/fins/plc.ts';
import { McPlc } from '../../../../core/simulators/mc/plc.ts';
import { serveTcp } from '../../../../core/simulators/serve.ts';
import { startGateway } from '../../../support/gateway.ts';
import { logixTags } from '../cip/logix.ts';

async function polling(responder, model, devices = [{ id: 'plc' }]) {
  const server = await serveTcp(responder);
  onTestFinished(() => server.stop());
  return startGateway({
    version: 1,
    links: [{ id: 'line', kind: 'tcp-client', host: '127.0.0.1', port: server.port }],
    models: [{ id: 'model', ...model }],
    devices: devices.map((device) => ({ model: 'model', link: 'line', every: '50ms', timeout: '5s', ...device })),
  });
}

test("an Omron's low battery is a warning beside good values, until it is changed", async () => {
  const plc = new FinsPlc();
  plc.cpuFlags = 0x40;
  const points = [{ name: 'level', address: 'D0', type: 'int16', writable: true }];
  const gateway = await polling(plc.tcp, { protocol: 'fins-tcp', points });
  const warning = async () => (await gateway.device('plc')).warning;
  await expect.poll(warning).toContain('low battery');
  expect(await gateway.write('plc', 'level', 5)).toMatchObject({ outcome: 'confirmed' });
  expect(await gateway.good('plc')).toEqual({ level: 5 });
  plc.cpuFlags = 0;
  await expect.poll(warning).toBeUndefined();
});

test('an empty slot is offline with advice, and the controller beside it is read and guarded', async () => {
  const points = [
    { name: 'count', address: 'Count', type: 'float32', writable: true },
    { name: 'limit', address: 'Limit', type: 'int32', writable: true },
    { name: 'note', address: 'PPHEBTCN10', type: 'string', writable: true },
  ];
  const devices = [{ id: 'empty' }, { id: 'plc', slot: 2 }];
  const gateway = await polling(cipResponder(logixTags(), { slot: 2 }), { protocol: 'cip', points }, devices);
  await expect.poll(() => gateway.good('plc')).toEqual({ limit: 0, note: '' });
  await expect
    .poll(() => gateway.device('empty'))
    .toMatchObject({ online: false, reason: expect.stringContaining('check slot') });
  expect(await gateway.write('plc', 'count', 1.5)).toMatchObject({
    outcome: 'not-sent',
    reason: expect.stringMatching(/DINT.*float32/),
  });
  expect(await gateway.write('plc', 'limit', 1)).toMatchObject({ outcome: 'refused' });
  expect(await gateway.write('plc', 'note', 'x'.repeat(83))).toMatchObject({ outcome: 'not-sent' });
  expect(await gateway.write('plc', 'note', 'ready')).toMatchObject({ outcome: 'confirmed' });
});

test("a device's own series decides which output Y17 is", async () => {
  const plc = new McPlc();
  const points = [{ name: 'valve', address: 'Y17', type: 'bool', writable: true }];
  const gateway = await polling(plc.tcp, { protocol: 'mc', points }, [{ id: 'q' }, { id: 'fx', series: 'fx' }]);
  await expect.poll(() => gateway.good('fx')).toEqual({ valve: false });
  expect(await gateway.write('fx', 'valve', true)).toMatchObject({ outcome: 'confirmed' });
  expect(plc.get({ address: 'Y0', type: 'uint32' })).toBe(1 << 15);
});
