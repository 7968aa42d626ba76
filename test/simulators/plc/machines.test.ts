import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { cipSimulator, rockwellCompressor } from '../../../core/simulators/cip/index.ts';
import { finsTcpSimulator, finsUdpSimulator, omronPump } from '../../../core/simulators/fins/index.ts';
import { mcSimulator, mitsubishiChiller } from '../../../core/simulators/mc/index.ts';
import { startGateway } from '../../support/gateway.ts';

test.each([
  ['Omron', omronPump, 'pressureSetPoint', 5.5],
  ['Rockwell', rockwellCompressor, 'pressureSetPoint', 8.2],
  ['Mitsubishi', mitsubishiChiller, 'supplySetPoint', 9.5],
])(
  "the demo's %s PLC stops, starts and takes a set point within its limits",
  async (_family, start, setPoint, value) => {
    const part = await start();
    onTestFinished(() => part.stop());
    const [device] = part.site.devices;
    const gateway = await startGateway({
      version: 1,
      ...part.site,
      devices: [{ ...device, every: '50ms', timeout: '5s' }],
    });
    const values = () => gateway.good(device.id);
    await expect.poll(async () => Object.keys(await values())).toHaveLength(part.site.models[0].points.length);
    const before = await values();
    expect(before).toMatchObject({ running: true, mode: 'RUNNING' });

    expect(await gateway.command(device.id, 'stop')).toMatchObject({ outcome: 'confirmed' });
    await expect.poll(values).toMatchObject({ running: false, mode: 'STOPPED', motorCurrent: 0 });
    expect(await gateway.command(device.id, 'start')).toMatchObject({ outcome: 'confirmed' });
    await expect.poll(values).toMatchObject({ running: true, starts: before.starts + 1 });
    expect(await gateway.write(device.id, setPoint, value)).toMatchObject({ outcome: 'confirmed' });
    expect(await gateway.write(device.id, setPoint, 99)).toMatchObject({ outcome: 'not-sent' });
    expect((await values())[setPoint]).toBe(value);
  },
);

test.each([
  ['fins', 0, finsTcpSimulator],
  ['fins', 1, finsUdpSimulator],
  ['cip', 0, cipSimulator],
  ['mc', 0, mcSimulator],
])('docs/%s.md, example %i, reads every point from its simulator', async (page, index, simulator) => {
  const site = parse([...readFileSync(`docs/${page}.md`, 'utf8').matchAll(/```yaml\n(.*?)```/gs)][index][1]);
  expect(site.links[0].port).toBe(simulator.options.parse({}).port);
  const printed = [];
  const running = await simulator.start(simulator.options.parse({ port: '0' }), (line) => printed.push(line));
  onTestFinished(() => running.stop());
  const [, port] = /127\.0\.0\.1:(\d+)/.exec(printed[0]);
  const gateway = await startGateway({ ...site, links: [{ ...site.links[0], host: '127.0.0.1', port }] });
  const names = site.models[0].points.map(({ name }) => name);
  await expect.poll(async () => Object.keys(await gateway.good(site.devices[0].id))).toEqual(names);
});
