// What makes an outcome honest: toggles that collide, doubt, feedback, and replies behind back-pressure.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { describe, expect, it } from 'vitest';
import { dial, dialBreaker } from '../support/field-peers.ts';
import { startGateway } from '../support/gateway.ts';
import { device, nameless, namelessOn, point, site } from './support.ts';

const BREAKERS = { links: [{ id: 'in', kind: 'tcp-server', port: 0, accept: 'breaker' }] };
const doubted = async (yard, id) => ((await yard.device(id)).doubts ?? []).map(({ command }) => command.name);

async function withBreaker(onSwitch, options) {
  const yard = await startGateway(BREAKERS, options);
  const breaker = await dialBreaker(yard.port('in'), onSwitch);
  breaker.report(7);
  await expect.poll(() => breaker.acks).toHaveLength(1);
  return { yard, breaker };
}

it('sends only the first of two toggles that are asked for at once', async () => {
  const { yard, breaker } = await withBreaker();
  const results = await Promise.all([yard.command('7', 'switch'), yard.command('7', 'switch')]);
  expect(results).toMatchObject([
    { outcome: 'confirmed' },
    { outcome: 'not-sent', reason: expect.stringMatching(/"switch" from tester is still under way/) },
  ]);
  expect(breaker.commands).toHaveLength(1);
  expect(await yard.command('7', 'switch')).toMatchObject({ outcome: 'confirmed' });
});

describe('doubt', () => {
  it('over a toggle outlives a later toggle and a restart, until an operator settles it', async () => {
    const { yard, breaker } = await withBreaker((_, self) => self.socket.destroy());
    const { id, outcome } = await yard.command('7', 'switch');
    expect([outcome, breaker.commands.length]).toEqual(['unknown', 1]);
    await yard.stop();

    const { yard: again } = await withBreaker(undefined, { folder: yard.folder });
    expect(await again.command('7', 'switch')).toMatchObject({ outcome: 'confirmed' });
    expect((await again.device('7')).doubts).toMatchObject([{ command: { id, by: 'tester' }, commands: ['switch'] }]);
    await expect(again.call('commands.settle', { id: '7', command: id }, { role: 'viewer' })).rejects.toThrow(
      /operator/,
    );
    await again.call('commands.settle', { id: '7', command: id }, { role: 'operator' });
    expect(await doubted(again, '7')).toEqual([]);
    await expect(again.call('commands.settle', { id: '7', command: id })).rejects.toThrow(/not in doubt/);
  });

  it('over a command that a crash interrupted outlives a start that fails', async () => {
    const { yard } = await withBreaker();
    await yard.command('7', 'switch');
    await yard.stop();
    const state = join(yard.folder, 'data/state');
    const journal = join(state, 'commands', readdirSync(join(state, 'commands'))[0]);
    const [header, started] = readFileSync(journal, 'utf8').split('\n');
    writeFileSync(journal, `${header}\n${started}\n`);
    const restart = () => startGateway(BREAKERS, { folder: yard.folder });

    writeFileSync(join(state, 'lockouts.json'), 'damaged');
    await expect(restart()).rejects.toThrow(/damaged/);
    rmSync(join(state, 'lockouts.json'));
    const again = await restart();
    expect(await doubted(again, '7')).toEqual(['switch']);
    await again.call('commands.settle', { id: '7', command: JSON.parse(started).id });
    await again.stop();
    expect(await doubted(await restart(), '7')).toEqual([]);
  });

  it('is not ended by the same command with other arguments, which may choose another outlet', async () => {
    const commands = [
      { name: 'on', type: 2, fields: [{ name: 'outlet', type: 'uint8' }], reply: nameless.commands[0].reply },
    ];
    const links = [{ id: 'in', kind: 'tcp-server', port: 0, accept: 'nameless' }];
    const yard = await startGateway({ links, models: [{ ...nameless, commands }] });
    const id = '127.0.0.1';
    const on = async (outlet) => (await yard.command(id, 'on', { args: { outlet } })).outcome;
    const dropping = await dial(yard.port('in'));
    dropping.on('data', () => dropping.destroy()).write(Buffer.of(1, 1));
    await expect.poll(() => yard.good(id)).toEqual({ level: 1 });
    expect(await on(1)).toBe('unknown');
    namelessOn(await dial(yard.port('in'))).report(2);
    await expect.poll(() => yard.good(id)).toEqual({ level: 2 });
    expect([await on(2), await doubted(yard, id)]).toEqual(['confirmed', ['on']]);
    expect([await on(1), await doubted(yard, id)]).toEqual(['confirmed', []]);
  });

  async function stuckFeeder() {
    const plc = await device();
    plc.registers.set(2, 1);
    const points = [point('open', 0), point('close', 1), point('position', 2), point('limit', 3, { writable: true })];
    const moving = (name, value) => ({
      name,
      writes: [{ point: name, value: 1 }],
      feedback: { point: 'position', value, within: '50ms' },
    });
    const { devices, ...rest } = site(plc.port, points, {}, [moving('open', 0), moving('close', 1)]);
    const yard = await startGateway({ ...rest, devices: [...devices, { ...devices[0], id: 'alias' }] });
    expect(await yard.command('m', 'open')).toMatchObject({ outcome: 'unknown' });
    return { plc, yard };
  }

  it('covers what moves the same thing under any id, and ends when the feedback shows the position', async () => {
    const { plc, yard } = await stuckFeeder();
    expect(await yard.write('m', 'limit', 5)).toMatchObject({ outcome: 'confirmed' });
    for (const id of ['m', 'alias'])
      expect((await yard.device(id)).doubts).toMatchObject([{ commands: ['open', 'close'], points: [] }]);
    plc.registers.set(2, 0);
    await expect.poll(() => doubted(yard, 'm')).toEqual([]);
  });

  it('ends when the opposite command is confirmed by the same feedback', async () => {
    const { yard } = await stuckFeeder();
    expect(await yard.command('alias', 'close')).toMatchObject({ outcome: 'confirmed' });
    expect(await doubted(yard, 'm')).toEqual([]);
  });
});

describe("a reporting device's feedback", () => {
  async function ventilator(onCommand, within = '200ms') {
    const commands = [{ name: 'start', feedback: { point: 'running', value: true, within } }];
    const yard = await startGateway({
      links: [{ id: 'in', kind: 'tcp-server', port: 0, accept: 'fan' }],
      models: [
        { id: 'fan', protocol: 'json', acknowledge: false, points: [{ name: 'running', type: 'bool' }], commands },
      ],
    });
    const socket = await dial(yard.port('in'));
    const say = (message) => socket.write(`${JSON.stringify({ device: 'v', ...message })}\n`);
    createInterface({ input: socket })
      .on('error', () => {})
      .on('line', (line) => onCommand({ replyTo: JSON.parse(line).id, ok: true }, say));
    say({ running: false });
    await expect.poll(() => yard.good('v')).toEqual({ running: false });
    return { yard, say };
  }

  it('leaves the outcome unknown while the point is good and false', async () => {
    const { yard, say } = await ventilator((yes, say) => say(yes));
    expect(await yard.command('v', 'start')).toMatchObject({
      outcome: 'unknown',
      reason: expect.stringMatching(/running reads false, not true/),
    });
    expect(await doubted(yard, 'v')).toEqual(['start']);
    say({ running: true });
    await expect.poll(() => doubted(yard, 'v')).toEqual([]);
  });

  it.each([
    ['before the reply', (yes, say) => [say({ running: true }), say(yes)]],
    ['in the reply', (yes, say) => say({ ...yes, running: true })],
    ['after the reply', (yes, say) => [say(yes), setTimeout(say, 50, { running: true })]],
  ])('confirms when it comes %s', async (_, onCommand) => {
    const { yard } = await ventilator(onCommand, '10m');
    expect(await yard.command('v', 'start')).toMatchObject({ outcome: 'confirmed' });
  });

  it('does not turn a refusal into a confirmation', async () => {
    const { yard } = await ventilator((yes, say) => say({ ...yes, ok: false, running: true }));
    expect(await yard.command('v', 'start')).toMatchObject({ outcome: 'refused' });
  });

  it('counts for frames too', async () => {
    const { breakerModel } = await import('../../core/wire/protocols/frames/breaker.ts');
    const feedback = { point: 'current', value: 0, within: '100ms' };
    const yard = await startGateway({
      ...BREAKERS,
      models: [{ ...breakerModel, commands: [{ ...breakerModel.commands[0], feedback }] }],
    });
    const breaker = await dialBreaker(yard.port('in'));
    breaker.report(7);
    await expect.poll(() => breaker.acks).toHaveLength(1);
    expect(await yard.command('7', 'switch')).toMatchObject({ outcome: 'unknown' });
    breaker.onSwitch = (command) => [breaker.report(7, [23000, 0, 0, 0, 0]), breaker.answer(command, 8)];
    expect(await yard.command('7', 'switch')).toMatchObject({ outcome: 'confirmed' });
  });
});

describe('a connection that is held back', () => {
  it('for storage still reads the reply to a command, and is then held again', async () => {
    const { yard, breaker } = await withBreaker();
    let behind = true;
    Object.defineProperty(yard.gateway.history, 'behind', { get: () => behind, set() {} });
    yard.gateway.links.followStorage();
    for (let count = 0; count < 5000; count++) breaker.report(7);
    expect(await yard.command('7', 'switch', { deadline: '30s' })).toMatchObject({ outcome: 'confirmed' });
    const [channel] = yard.gateway.links.require('in').channels;
    expect(channel.connection.socket.isPaused()).toBe(true);
    behind = false;
    yard.gateway.links.followStorage();
    await expect.poll(() => breaker.acks).toHaveLength(5001);
  });

  it('for handlers still reads it', async () => {
    let [calls, release] = [0];
    const released = new Promise((resolve) => (release = resolve));
    const handlers = [{ model: 'breaker', timeout: 60_000, handle: () => ++calls > 1 && released }];
    const { yard, breaker } = await withBreaker(undefined, { handlers });
    for (let count = 0; count < 300; count++) breaker.report(7);
    await expect.poll(() => calls).toBeGreaterThan(256);
    expect(await yard.command('7', 'switch', { deadline: '15s' })).toMatchObject({ outcome: 'confirmed' });
    release();
    await expect.poll(() => breaker.acks).toHaveLength(301);
  });
});
