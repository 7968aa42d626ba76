import { expect, test } from 'vitest';
import { startGateway } from '../../support/gateway.ts';
import { probes, siteWith } from '../alarms/support.ts';

const value = (device, point = 'level') => ({ subject: { kind: 'value', device, point } });
const devicesOn = ({ pins }) => pins.map(({ subject }) => subject.device);

test('pins keep their order and grouping over a restart, and outlive their device', async () => {
  const first = await startGateway(siteWith([], probes(4)));
  for (const device of ['p0', 'p1', 'p2', 'p3', 'p0'])
    await first.call('overview.pin', value(device), { role: 'operator' });
  const { pins } = await first.call('overview.group', { tag: 'room' });
  await first.call('overview.order', { ids: [pins[2].id, 'unpinned-meanwhile', pins[0].id] });
  await first.call('overview.unpin', { id: pins[3].id });
  await first.stop();
  const board = await (await startGateway(siteWith([], probes(1)), { folder: first.folder })).call('overview.get');
  expect([board.groupBy, devicesOn(board)]).toEqual(['room', ['p2', 'p1', 'p0']]);
});

test('a viewer cannot pin, and nobody can pin what is not there', async () => {
  const { call } = await startGateway(siteWith([]));
  await expect(call('overview.pin', value('p0'), { role: 'viewer' })).rejects.toThrow('needs the role operator');
  await expect(call('overview.pin', value('p9'))).rejects.toThrow('there is no device "p9"');
  await expect(call('overview.pin', value('p0', 'depth'))).rejects.toThrow('has no point "depth"');
});

test('the simulated plant starts with pins that all exist, and leaves none in the real site', async () => {
  const { call, host } = await startGateway({ version: 1 });
  await call('demo.start');
  const { pins } = await call('overview.get');
  expect(pins.length).toBeGreaterThan(10);
  for (const { subject } of pins) {
    expect((await call('overview.pin', { subject })).pins).toHaveLength(pins.length);
    for (const id of subject.pens?.[0].devices ?? [])
      expect(host.gateway.device(id).model.id).toBe(subject.pens[0].model);
  }
  await call('demo.stop');
  expect((await call('overview.get')).pins).toEqual([]);
});
