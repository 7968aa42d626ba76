import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { openLogFile } from '../../../core/base/log-file.ts';
import { Trace } from '../../../core/wire/trace/trace.ts';
import { scratchFolder } from '../../support/gateway.ts';

it('never shows an entry with the bytes of another, however the ring wraps', () => {
  fc.assert(
    fc.property(fc.array(fc.integer({ min: 0, max: 9000 }), { minLength: 1, maxLength: 300 }), (lengths) => {
      const trace = new Trace();
      const link = trace.of('a', 1000);
      for (const [index, length] of lengths.entries())
        link.frame('in', 'peer', Buffer.alloc(length, index), 'd', undefined);
      const entries = trace.query({ limit: 1000 });
      expect(entries.at(-1).seq).toBe(lengths.length);
      for (const { seq, hex, length } of entries) {
        expect(length).toBe(lengths[seq - 1]);
        expect(hex === Buffer.alloc(Math.min(length, 8192), seq - 1).toString('hex')).toBe(true);
      }
    }),
    { seed: 7, numRuns: 50 },
  );
});

it("keeps a fault and a quiet link's frames through a flood, in bounded memory", () => {
  const trace = new Trace();
  const [busy, quiet] = [trace.of('busy', 2), trace.of('quiet', 2)];
  quiet.frame('in', 'peer', Buffer.of(1), 'q', undefined);
  busy.discarded('peer', Buffer.of(2), 'noise');
  for (let count = 0; count < 100_000; count++) busy.frame('in', 'peer', Buffer.of(3), 'b', undefined);
  expect(trace.query({ device: 'q' })).toMatchObject([{ hex: '01' }]);
  expect(trace.query({ direction: 'discarded' })).toMatchObject([{ hex: '02', reason: 'noise' }]);
  expect(trace.query({ device: 'b', limit: 1e6 })).toHaveLength(20_000);
});

it("logs a device's text as one JSON line, and caps a flood", async () => {
  const folder = scratchFolder();
  const { log, close } = openLogFile(folder);
  for (let count = 0; count < 1000; count++) log.warn({ device: 'a\n{"level":"fake"}' }, 'device offline');
  await close();
  const lines = readFileSync(join(folder, 'switchyard.log'), 'utf8').trim().split('\n');
  expect(lines.length).toBeLessThan(1000);
  expect(JSON.parse(lines[0])).toMatchObject({ level: 'warn', device: 'a\n{"level":"fake"}', msg: 'device offline' });
});

it.for([
  ['', []],
  ['{"msg":"whole"}\n', ['{"msg":"whole"}']],
  ['{"msg":"cut sh', ['{"msg":"cut sh']],
])('begins a line of its own in a log that ends in %j', async ([content, before]) => {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'switchyard.log'), content);
  const { log, close } = openLogFile(folder);
  log.warn({}, 'next');
  await close();
  const lines = readFileSync(join(folder, 'switchyard.log'), 'utf8').split('\n');
  expect(lines).toEqual([...before, expect.stringMatching(/^{"level".*"next"}$/), '']);
});

it('keeps the points of the newest polls only, however many a reply carries', () => {
  const trace = new Trace();
  const link = trace.of('a', 1000);
  const points = Array.from({ length: 2000 }, (_, bit) => ({ name: `b${bit}` }));
  for (let id = 0; id < 100; id++) {
    const exchange = { id, purpose: 'poll', state: 'answered', queuedAt: 0 };
    link.frame('in', 'peer', Buffer.alloc(250), 'd', undefined, exchange);
    link.read(exchange, { points, values: points.map(() => true) });
  }
  const entries = trace.query();
  expect(entries.at(-1).points.at(-1)).toEqual({ name: 'b1999', value: true });
  expect(entries).toHaveLength(100);
  expect(entries.filter((entry) => entry.points).length).toBeLessThan(6);
});
