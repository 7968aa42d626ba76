import { expect, it } from 'vitest';
import { device, point, site } from '../../field/support.ts';
import { startGateway } from '../../support/gateway.ts';
import { PROBE, probes, siteWith, startOnClock } from './support.ts';

const until = (read) => expect.poll(read, { timeout: 20_000, interval: 20 });
const withLimit = (above) => ({
  ...siteWith(
    [{ id: 'high', model: 'probe', point: 'level', above, deadband: 1 }],
    probes(2, (n) => (n ? { params: { top: 20 } } : {})),
  ),
  models: [{ ...PROBE, params: { top: 10 } }],
});

it("takes each device's own parameter as its limit", async () => {
  const yard = await startOnClock(withLimit('top * 1.1'));
  for (const id of ['p0', 'p1']) yard.report(id, { level: 15 });
  expect(yard.active()).toMatchObject([{ device: 'p0', message: 'level > 11 m' }]);
  yard.report('p0', { level: 10.5 });
  expect(yard.active()).toHaveLength(1);
  await yard.change({ action: 'patch', section: 'devices', id: 'p0', settings: { params: { top: 30 } } });
  expect(yard.active()).toEqual([]);
});

it("follows a limit that is another device's point, and does not judge by one that is not good", async () => {
  const yard = await startOnClock(withLimit('point("p1", "level") + 2'));
  yard.report('p0', { level: 15 });
  expect(yard.active()).toEqual([]);
  yard.report('p1', { level: 5 });
  await until(yard.active).toMatchObject([{ device: 'p0' }]);
  yard.vanish('p1');
  yard.report('p0', { level: 0 });
  expect(yard.active()).toHaveLength(1);
  yard.report('p1', { level: 5 });
  await until(yard.active).toEqual([]);
});

it('says once for a rule that its limit cannot be computed, for as long as that lasts', async () => {
  const rule = {
    id: 'high',
    model: 'probe',
    point: 'level',
    above: 'point("p2", "level")',
    below: '-point("p2", "level")',
  };
  const yard = await startOnClock(siteWith([rule, { id: 'quiet', when: 'offline', enabled: false }], probes(3)));
  const report = (ids) => () => ids.forEach((id) => void yard.report(id, { level: 1 }));
  yard.pass(70);
  yard.pass(50, report(['p0', 'p1']));
  expect(yard.list()).toEqual([]);
  yard.pass(15, report(['p0', 'p1']));
  const detail = expect.stringMatching(/^the rule "high" is not watching 2 devices, such as "p0": .*p2/);
  expect(yard.active()).toMatchObject([{ kind: 'limit-unknown', rule: 'high', detail }]);
  yard.pass(6, report(['p0', 'p1', 'p2']));
  expect(yard.active()).toEqual([]);
});

it('refuses a wrong limit with its place', async () => {
  await expect(startGateway(withLimit('2 * tpo'))).rejects.toThrow(/above: .*"tpo" \(at character 5\)/);
});

it('names the full-width sign that a Chinese keyboard put in a formula', async () => {
  await expect(startGateway(withLimit('abs（top）'))).rejects.toThrow(/above: "（" is a full-width sign/);
});

it('tells a trip from an opening, also just after closing', async () => {
  const breaker = await device();
  const commands = [0, 1].map((value) => ({ name: value ? 'close' : 'open', writes: [{ point: 'closed', value }] }));
  const alarms = [{ id: 'trip', model: 'meter', point: 'closed', is: 0, uncommanded: true }];
  breaker.registers.set(0, 0);
  const yard = await startGateway({ ...site(breaker.port, [point('closed', 0)], {}, commands), alarms });
  const trips = () => [...yard.gateway.features.alarms.list.all()].filter(({ rule }) => rule === 'trip');
  await until(() => yard.good('m')).toEqual({ closed: 0 });
  for (const name of ['close', 'open', 'close'])
    expect(await yard.command('m', name)).toMatchObject({ outcome: 'confirmed' });
  expect(trips()).toEqual([]);
  breaker.registers.set(0, 0);
  await until(trips).toMatchObject([{ active: true, message: 'closed = 0, without a command' }]);
  await yard.command('m', 'close');
  expect(trips().filter(({ active }) => active)).toEqual([]);
});

it("previews a formula on a model's unsaved points, and places a fault", async () => {
  const yard = await startOnClock(withLimit(1));
  yard.report('p1', { level: 3 });
  const draft = { params: { top: '10', k: '2' }, points: [{ name: 'twice', formula: 'level * k' }] };
  const preview = (formula, name) => yard.call('formulas.preview', { formula, model: 'probe', point: name, draft });
  expect(await preview('twice + top', 'sum')).toEqual({ device: 'p1', result: { value: 26, quality: 'good' } });
  expect((await preview('value + 1', 'level')).result.value).toBe(4);
  expect((await preview('1 + twice', 'level')).problem).toEqual({
    from: 4,
    to: 9,
    message: expect.stringContaining('circle'),
  });
});
