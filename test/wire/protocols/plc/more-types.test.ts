import { expect, onTestFinished, test } from 'vitest';
import { cipResponder } from '../../../../core/simulators/cip/plc.ts';
import { Tags } from '../../../../core/simulators/cip/tags.ts';
import { McPlc } from '../../../../core/simulators/mc/plc.ts';
import { S7Plc } from '../../../../core/simulators/s7/plc.ts';
import { serveTcp } from '../../../../core/simulators/serve.ts';
import { ATOMIC } from '../../../../core/wire/protocols/cip/tag-types.ts';
import { mc } from '../../../../core/wire/protocols/mc/index.ts';
import { startGateway } from '../../../support/gateway.ts';
import { lacksSnap7, startSnap7 } from '../../../support/snap7.ts';

async function polling(starting, model) {
  const { port, stop } = await starting;
  onTestFinished(stop);
  return startGateway({
    links: [{ id: 'net', kind: 'tcp-client', host: '127.0.0.1', port, timeout: '10s' }],
    models: [{ id: 'machine', ...model }],
    devices: [{ id: 'plc', model: 'machine', link: 'net', every: '100ms' }],
  });
}

const BLOCKS = { T: { hex: '0123 2045 00fa' }, C: { hex: '0999 0007' }, DB1: { hex: '0003 0002 6cf5 0041' } };

function simulated() {
  const plc = new S7Plc();
  for (const [name, { hex }] of Object.entries(BLOCKS)) plc.block(name).write(hex.replaceAll(' ', ''), 'hex');
  return serveTcp(plc.responder);
}
const snap7 = () => startSnap7(JSON.parse(JSON.stringify(BLOCKS).replaceAll(' ', '')));

for (const [peer, start, lacking] of [
  ['the simulator', simulated, false],
  ["Snap7's server", snap7, lacksSnap7()],
]) {
  test.skipIf(lacking)(`S7 timers, counters and WSTRING, from ${peer}`, async () => {
    const points = [
      ...['T0', 'T1', 'T2', 'C0', 'Z1'].map((address) => ({ name: address, address, type: 'uint32' })),
      { name: 'text', address: 'DB1.WSTRING0', type: 'string', length: 20, writable: true },
    ];
    const site = await polling(start(), { protocol: 's7', points });
    await expect.poll(() => site.good('plc')).toEqual({ T0: 1230, T1: 45_000, C0: 999, Z1: 7, text: '泵A' });
    expect(await site.write('plc', 'text', '一号泵')).toMatchObject({ outcome: 'confirmed' });
    expect(await site.write('plc', 'text', 'four')).toMatchObject({ outcome: 'not-sent' });
    expect((await site.good('plc')).text).toBe('一号泵');
  });
}

test('Logix times are read and written as counts', async () => {
  const names = ['DT', 'LDT', 'TIME32', 'TIME', 'LTIME'];
  const tags = new Tags(names.map((name) => ({ name, type: ATOMIC[name] })));
  for (const name of names) tags.locate([name]).bytes.fill(0xff);
  const points = names.map((name) => ({
    name,
    address: name,
    type: name === 'TIME32' ? 'int32' : 'int64',
    writable: true,
  }));
  const site = await polling(serveTcp(cipResponder(tags, {})), { protocol: 'cip', points });
  await expect.poll(() => site.good('plc')).toEqual({ DT: '-1', LDT: '-1', TIME32: -1, TIME: '-1', LTIME: '-1' });
  expect(await site.write('plc', 'LDT', '1797836400000000001')).toMatchObject({ outcome: 'confirmed' });
  expect(tags.locate(['LDT']).bytes.readBigInt64LE()).toBe(1797836400000000001n);
});

test('an FX3 is read and written with the 1E frame', async () => {
  const plc = new McPlc();
  plc.set({ address: 'D100', type: 'int32' }, -70_000);
  const far = Array.from({ length: 9 }, (_, n) => ({ name: `d${n}`, address: `D${110 + n * 10}`, type: 'int16' }));
  const points = [
    { name: 'count', address: 'D100', type: 'int32' },
    { name: 'lamp', address: 'Y17', type: 'bool', writable: true },
    { name: 'absent', address: 'D9000', type: 'int16' },
  ];
  const site = await polling(serveTcp(plc.tcp), { protocol: 'mc', frame: '1e', points: [...points, ...far] });
  await expect.poll(() => site.good('plc')).toMatchObject({ count: -70_000, lamp: false, d8: 0 });
  expect(await site.write('plc', 'lamp', true)).toMatchObject({ outcome: 'confirmed' });
  expect(plc.get({ address: 'YF', type: 'bool' })).toBe(true);
  expect(await site.good('plc')).not.toHaveProperty('absent');
  const write = '02ff10000f0000002059010010';
  expect(JSON.stringify(await site.trace({ limit: 1000 }))).toContain(write);
  expect(mc.describe(Buffer.from(write, 'hex'), 'out').summary).toBe('write 1 bit at Y17');
});
