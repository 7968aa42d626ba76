import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { Journal } from '../../core/base/state/journal.ts';
import { formatTime } from '../../core/base/time.ts';
import { breakerOn, dialBreaker, listenFor, unusedPort } from '../support/field-peers.ts';
import { startGateway } from '../support/gateway.ts';

const SITE = {
  links: [{ id: 'in', kind: 'tcp-server', port: 0 }],
  devices: [{ id: '7', model: 'breaker', link: 'in' }],
};

async function online(yard, onSwitch) {
  const breaker = await dialBreaker(yard.port('in'), onSwitch);
  breaker.report(7);
  await expect.poll(() => breaker.acks).toHaveLength(1);
  return breaker;
}

/** Whatever was written before this has reached the breaker after it. */
async function flushed(breaker) {
  const acks = breaker.acks.length;
  breaker.report(7);
  await expect.poll(() => breaker.acks).toHaveLength(acks + 1);
  return breaker;
}

describe('the outcome', () => {
  it.each([
    ['confirmed', 'says done', (command, self) => self.answer(command, 8)],
    ['confirmed', 'answers with no body', (command, self) => self.answer(command)],
    ['refused', 'says failed', (command, self) => self.answer(command, -1)],
    ['unknown', 'hangs up', (_, self) => self.socket.destroy()],
  ])('is %s when the breaker %s', async (outcome, _, onSwitch) => {
    const yard = await startGateway(SITE);
    const breaker = await online(yard, onSwitch);
    expect(await yard.command('7', 'switch')).toMatchObject({ outcome, device: '7', name: 'switch', by: 'tester' });
    expect(breaker.commands).toHaveLength(1);
  });

  it('is unknown without an answer; it is not repeated, and its late reply confirms no other', async () => {
    const yard = await startGateway(SITE);
    const breaker = await online(yard, () => {});
    expect((await yard.command('7', 'switch', { deadline: 700 })).outcome).toBe('unknown');
    breaker.onSwitch = (command) => {
      breaker.answer(breaker.commands[0], 8);
      breaker.answer({ ...command, serial: 8n }, 8);
      breaker.answer(command, -1);
    };
    expect((await yard.command('7', 'switch')).outcome).toBe('refused');
    expect((await flushed(breaker)).commands).toHaveLength(2);
    const sent = (await yard.trace({ direction: 'out' })).filter(({ exchange }) => exchange);
    expect(sent.map(({ exchange }) => exchange.state)).toEqual(['timed-out', 'answered']);
    expect(await yard.trace({ direction: 'discarded' })).toHaveLength(2);
  });

  it('is not-sent for an absent dial-in device, which gets nothing when it comes', async () => {
    const yard = await startGateway(SITE);
    const someoneElse = await dialBreaker(yard.port('in'));
    expect(await yard.command('7', 'switch', { deadline: '10m' })).toMatchObject({
      outcome: 'not-sent',
      reason: 'it is not connected',
    });
    expect([(await online(yard)).commands, someoneElse.commands]).toEqual([[], []]);
  });

  it.each([
    [
      'a request that was held up past its deadline',
      { notAfter: formatTime(Date.now() * 1000 - 1e6) },
      /after its deadline/,
    ],
    ['an argument that the command does not have', { args: { to: 'open' } }, /no argument "to"/],
  ])('is not-sent for %s', async (_, more, reason) => {
    const yard = await startGateway(SITE);
    const breaker = await online(yard);
    expect(await yard.command('7', 'switch', more)).toMatchObject({
      outcome: 'not-sent',
      reason: expect.stringMatching(reason),
    });
    expect((await flushed(breaker)).commands).toEqual([]);
  });

  it('is not-sent when a guard steps in while it is being recorded', async () => {
    const yard = await startGateway(SITE);
    const breaker = await online(yard);
    const { result } = yard.gateway.commands.start(yard.gateway.device('7'), 'switch');
    yard.gateway.gate.guards.add(() => 'locked out');
    expect(await result).toMatchObject({ outcome: 'not-sent', reason: 'locked out' });
    expect((await flushed(breaker)).commands).toEqual([]);
  });
});

describe('a link that dials out', () => {
  const dialling = (port) => ({
    links: [{ id: 'out', kind: 'tcp-client', host: '127.0.0.1', port }],
    devices: [{ id: '7', model: 'breaker', link: 'out' }],
  });

  it('connects first when it is down, and then sends', async () => {
    const port = await unusedPort();
    const yard = await startGateway(dialling(port));
    const { id } = await yard.command('7', 'switch', { deadline: '30s', wait: false });
    await listenFor(breakerOn, port);
    expect((await yard.call('commands.get', { id, wait: true })).outcome).toBe('confirmed');
  });

  it('never sends later what missed its deadline', async () => {
    const port = await unusedPort();
    const yard = await startGateway(dialling(port));
    expect(await yard.command('7', 'switch', { deadline: 300 })).toMatchObject({
      outcome: 'not-sent',
      reason: expect.stringMatching(/is down/),
    });
    let breaker;
    await listenFor((socket) => (breaker = breakerOn(socket)), port);
    await expect.poll(() => breaker).toBeDefined();
    expect((await flushed(breaker)).commands).toEqual([]);
  });
});

describe('the record', () => {
  it('is on disk before the command is on the wire', async () => {
    const yard = await startGateway(SITE);
    let onDisk;
    await online(yard, (command, self) => {
      onDisk = readFileSync(join(yard.folder, 'data/state/commands/000001.jsonl'), 'utf8');
      self.answer(command, 8);
    });
    const { id } = await yard.command('7', 'switch');
    expect(onDisk).toContain(id);
  });

  it('may fail without keeping the operator from switching, who is told', async () => {
    const yard = await startGateway(SITE);
    await online(yard);
    const append = vi.spyOn(Journal.prototype, 'append').mockRejectedValue(new Error('the disk is full'));
    const result = await yard.command('7', 'switch').finally(() => append.mockRestore());
    expect(result).toMatchObject({ outcome: 'confirmed', unrecorded: 'the disk is full' });
  });

  it('answers a repeated key with the first outcome, at once or after a restart', async () => {
    const first = await startGateway(SITE);
    const before = await online(first);
    const [one, two] = await Promise.all([1, 2].map(() => first.command('7', 'switch', { key: 'k' })));
    expect(two).toEqual(one);
    await first.stop();
    const second = await startGateway(SITE, { folder: first.folder });
    const after = await online(second);
    expect(await second.command('7', 'switch', { key: 'k' })).toEqual(one);
    await expect(second.command('7', 'switch', { key: 'k', args: { a: 1 } })).rejects.toMatchObject({
      code: 'conflict',
    });
    expect([before.commands.length, (await flushed(after)).commands.length]).toEqual([1, 0]);
  });
});

it('sends nothing while two live peers keep claiming one identity', async () => {
  const yard = await startGateway(SITE);
  const faults = [];
  yard.gateway.events.on('fault', ({ code }) => faults.push(code));
  const twins = [await online(yard), await online(yard)];
  for (const twin of [...twins, ...twins]) await flushed(twin);
  expect(faults).toEqual(['identity-conflict']);
  expect(await yard.command('7', 'switch')).toMatchObject({
    outcome: 'not-sent',
    reason: expect.stringMatching(/two peers/),
  });

  twins[1].socket.destroy();
  await expect.poll(async () => (await yard.link('in')).connections).toBe(1);
  await flushed(twins[0]);
  expect((await yard.command('7', 'switch')).outcome).toBe('confirmed');
  expect(twins.map(({ commands }) => commands.length)).toEqual([1, 0]);
});
