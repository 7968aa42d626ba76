// No code but the gate can write bytes that act.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { catalogOf } from '../../core/app/catalog.ts';
import { RequestQueue } from '../../core/field/polling/request-queue.ts';
import { dialBreaker } from '../support/field-peers.ts';
import { scratchFolder, startGateway } from '../support/gateway.ts';

const CORE = join(import.meta.dirname, '../../core');

/** The source files that match, leaving out the links themselves and the simulators, which play the other side. */
function filesWith(pattern) {
  return readdirSync(CORE, { recursive: true })
    .map((path) => path.replaceAll('\\', '/'))
    .filter((path) => path.endsWith('.ts') && !/^(wire\/links|simulators)\//.test(path))
    .filter((path) => pattern.test(readFileSync(join(CORE, path), 'utf8')));
}

it('only the gate makes a permit', () => {
  expect(filesWith(/new Permit\b|extends Permit\b|Permit\.prototype/)).toEqual(['field/commands/gate.ts']);
});

it('only one file writes to a connection, and only three are handed one that can be written to', () => {
  expect(filesWith(/connection\??\.write\(/i)).toEqual(['field/connections/outbound.ts']);
  expect(
    filesWith(/connection: Connection\b/)
      .filter((path) => path.startsWith('field/'))
      .sort(),
  ).toEqual(['field/connections/channel.ts', 'field/connections/outbound.ts', 'field/connections/running-link.ts']);
});

it('only sessions write without a permit, each for its own purpose', () => {
  expect(filesWith(/outbound\.ask\(/)).toEqual([
    'field/commands/session-commands.ts',
    'field/polling/request-queue.ts',
    'field/sessions/driver-session.ts',
  ]);
  expect(filesWith(/outbound\.reply\(/)).toEqual(['field/reporting/acknowledgements.ts']);
  expect(filesWith(/outbound\.housekeeping\(/)).toEqual(['field/connections/channel.ts']);
});

it('a connection takes neither a made-up permit nor one whose command has ended', async () => {
  const yard = await startGateway({ links: [{ id: 'in', kind: 'tcp-server', port: 0, accept: 'breaker' }] });
  const breaker = await dialBreaker(yard.port('in'));
  breaker.report(7);
  await expect.poll(() => breaker.acks).toHaveLength(1);
  const [channel] = yard.gateway.links.require('in').channels;
  const received = breaker.socket.bytesRead;
  expect(channel.outbound.act(Buffer.of(1), { deadline: Infinity, veto() {} })).toBe('only a command may write this');
  const kept = await yard.withRawAccess({ link: 'in' }, async (raw) => raw);
  expect(kept.write(Buffer.of(1))).toBe(false);
  breaker.report(7);
  await expect.poll(() => breaker.acks).toHaveLength(2);
  expect(breaker.socket.bytesRead).toBe(2 * received);
});

it('every polled driver in the plant needs a permit for its writes', async () => {
  const { startPlant } = await import('../../core/app/plant.ts');
  const plant = await startPlant(scratchFolder());
  try {
    const tried = new Set();
    for (const device of plant.gateway.devices.values()) {
      const { model, plan } = device;
      const index = model.mode === 'polled' ? model.points.findIndex(({ writable }) => writable) : -1;
      if (index < 0 || tried.has(model.protocol.name)) continue;
      await expect.poll(() => device.stateOf(index).quality).toBe('good');
      const queue = RequestQueue.of(device.channel, catalogOf().protocols.get(model.protocol.name));
      const raw = model.points[index].kind === 'boolean' ? true : 1;
      const write = (client) => client.write(plan.targets[index], raw, plan.station);
      await expect(queue.run({ purpose: 'command', timeout: 20_000 }, write)).rejects.toThrow(
        /only a command may write/,
      );
      tried.add(model.protocol.name);
    }
    expect([...tried]).toEqual(expect.arrayContaining(['s7', 'cip', 'mc']));
    expect([...tried].filter((name) => /^(modbus|fins)/.test(name)).length).toBeGreaterThanOrEqual(2);
  } finally {
    await plant.stop();
  }
});
