import { describe, expect, onTestFinished, test } from 'vitest';
import { documentedSite } from '../../../support/documented-site.ts';
import { startGateway } from '../../../support/gateway.ts';
import { lacksPymodbus, serialPortTo, startPymodbus } from '../../../support/pymodbus.ts';
import { lacks } from '../../../support/tools.ts';

/** The meter of the manual's example. Its read of hr:0 to hr:12 spans a forbidden address. */
const METER = {
  hr: { 0: [0x199a, 0x4366, 0xffa1, 0x8001, 0xffff, 0xffff, 0xffff, 0xfffe], 10: [0x5055, 0x4d50, 0x2d37] },
  ir: { 0: [4998] },
  di: { 0: [1] },
  coil: { 0: [1] },
  forbidden: ['hr:8'],
};
const VALUES = {
  voltage: 230.1,
  limit: -9.5,
  remote: false,
  energy: '18446744073709551614',
  label: 'PUMP-7',
  frequency: 49.98,
  relay: true,
  closed: true,
};

describe.skipIf(lacksPymodbus() || lacks('socat'))("pymodbus, under the manual's example", () => {
  test.each([
    ['tcp', 'tcp-client', {}],
    ['tcp', 'tcp-client', { multipleWrites: true, maskWrite: true }],
    ['rtu', 'tcp-client', { multipleWrites: true }],
    ['rtu', 'serial', {}],
    ['ascii', 'tcp-client', { multipleWrites: true, maskWrite: true }],
    ['ascii', 'serial', {}],
  ])('is read and written as %s on a %s link with %j', async (framer, kind, quirks) => {
    const server = await startPymodbus({ framer, stations: { 17: METER } });
    onTestFinished(() => server.stop());
    const port = kind === 'serial' ? await serialPortTo(server.port) : undefined;
    onTestFinished(() => port?.stop());
    const site = documentedSite('modbus.md');
    site.links = [{ id: 'bus', kind, ...(port ? { path: port.path } : { host: '127.0.0.1', port: server.port }) }];
    site.models[0].protocol = `modbus-${framer}`;
    site.models[0].points.push({ name: 'status', address: '40004', type: 'uint16' });
    Object.assign(site.devices[0], { every: '50ms', timeout: '10s' }, quirks);
    const gateway = await startGateway(site);
    await expect.poll(() => gateway.good('m1')).toEqual({ ...VALUES, status: 0x8001 });

    const changes = { limit: 0, remote: true, label: 'FAN', relay: false };
    for (const [name, value] of Object.entries(changes)) {
      expect(await gateway.write('m1', name, value)).toMatchObject({ outcome: 'confirmed' });
    }
    await expect.poll(() => gateway.good('m1')).toEqual({ ...VALUES, ...changes, status: 0x8021 });
  });
});
