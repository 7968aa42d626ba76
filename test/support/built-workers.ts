// Takes the place of core/base/workers.ts under vitest; see build-first.ts.
import { Worker } from 'node:worker_threads';

export function startWorker(folder, options = {}) {
  return new Worker(new URL(`../../dist/workers/${folder.split('/').at(-1)}.cjs`, import.meta.url), {
    execArgv: [],
    ...options,
  });
}
