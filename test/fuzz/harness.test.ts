import { describe, expect, it } from 'vitest';
import { FULL_PLAN } from './results.ts';
import { fuzz } from './supervise.ts';

const run = (only, more = {}) =>
  fuzz('planted.ts', { ...FULL_PLAN, only, inputs: 3000, hangSeconds: 30, memoryMegabytes: 64, ...more });
const kindsIn = (results) =>
  Object.fromEntries(
    results.map(({ target, findings }) => [target, [...new Set(findings.map(({ kind }) => kind))].join()]),
  );

describe('the fuzzer', () => {
  it('finds a crash behind a checksum, one that passes for a refusal and one in a callback, and goes on', async () => {
    const results = await run('crash|sound');
    expect(kindsIn(results)).toEqual({ crash: 'crash', 'disguised crash': 'crash', 'late crash': 'crash', sound: '' });
    for (const { findings } of results.slice(0, 3)) {
      const input = Buffer.from(findings[0].input, 'hex');
      expect(input[1]).toBeGreaterThan(input.length);
    }
  });

  it('stops a loop, a regular expression that backtracks and a promise that is never kept', async () => {
    const results = await run('loop|backtracking|lost promise', { hangSeconds: 0.3 });
    expect(kindsIn(results)).toEqual({ loop: 'hang', backtracking: 'hang', 'lost promise': 'hang' });
  });

  it('finds memory that is kept, and stops memory that runs away', async () => {
    expect(kindsIn(await run('kept|runaway'))).toEqual({
      'kept objects': 'growth',
      'kept buffers': 'growth',
      'runaway heap': 'growth',
      'runaway buffers': 'growth',
    });
  });

  it('repeats a run for its seed, and makes another for another', async () => {
    const outcome = async (seed) =>
      (await run('^crash', { seed })).map(({ accepted, findings: [{ input, number }] }) => [accepted, input, number]);
    const first = await outcome(1);
    expect(await outcome(1)).toEqual(first);
    expect(await outcome(2)).not.toEqual(first);
  });
});
