import { expect, it } from 'vitest';
import { FULL_PLAN } from './results.ts';
import { fuzz } from './supervise.ts';

it('every parser stands a short run of damaged inputs, and accepts some of them', { timeout: 300_000 }, async () => {
  // Only the counts end a run, and the cap on time only ends a hang.
  const plan = { ...FULL_PLAN, inputs: 1500, slowInputs: 150, slowSeconds: Number.POSITIVE_INFINITY, hangSeconds: 30 };
  const results = await fuzz('targets/index.ts', plan);
  expect(results.filter(({ findings }) => findings.length > 0)).toEqual([]);
  // A target that accepts nothing tests only its first check; one that accepts all is not being damaged.
  expect(results.filter(({ accepted, inputs }) => accepted === 0 || accepted === inputs)).toEqual([]);
  expect(results.length).toBeGreaterThan(40);
});
