// Runs targets in one thread, and ends it when an input takes too much time or memory.
import { randomUUID } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { setFlagsFromString } from 'node:v8';
import { Worker } from 'node:worker_threads';
import { build } from 'esbuild';
import { Progress } from './progress.ts';
import { cpuSeconds, type Finding, type Plan, type Result } from './results.ts';

const WATCH_EVERY = 100;
/** Loading the code and checking the seeds come before any input. */
const STARTING_SECONDS = 30;
/** An input that waits for ever uses no processor time. */
const LONGEST_WAIT_MILLIS = 120_000;

// The collector's helper threads cost more processor time than they save on inputs this small.
setFlagsFromString('--no-parallel-scavenge');

const pathOf = (relative: string): string => fileURLToPath(new URL(relative, import.meta.url));

/** Resolves to true when every target has run, and to false when one had to be stopped. */
function runThread(bundle: string, plan: Plan, done: string[], report: (result: Result) => void): Promise<boolean> {
  const progress = new Progress();
  const mostResident = process.memoryUsage.rss() + 2 * plan.memoryMegabytes * 2 ** 20;
  const worker = new Worker(bundle, {
    workerData: { plan, done, memory: progress.memory },
    resourceLimits: { maxOldGenerationSizeMb: plan.memoryMegabytes, stackSizeMb: 1 },
    execArgv: [],
  });
  let target: string | undefined;
  let fault: Finding | undefined;
  let last = { steps: -1, cpu: 0, wall: 0 };

  function stop(kind: Finding['kind'], detail: string): void {
    fault ??= { kind, detail, input: progress.input, number: progress.inputs };
    void worker.terminate();
  }

  const watch = setInterval(() => {
    const now = { steps: progress.steps, cpu: cpuSeconds(), wall: performance.now() };
    const limit = progress.inputs > 0 ? plan.hangSeconds : STARTING_SECONDS;
    if (process.memoryUsage.rss() > mostResident) stop('growth', 'the process passed its cap on memory');
    else if (now.steps !== last.steps) last = now;
    else if (now.cpu - last.cpu > limit) stop('hang', `one input took more than ${limit} s`);
    else if (now.wall - last.wall > LONGEST_WAIT_MILLIS) stop('hang', 'one input was never answered');
  }, WATCH_EVERY);

  worker.on('message', ({ starting, result }) => {
    target = starting;
    if (result) report(result);
  });
  worker.on('error', (error: NodeJS.ErrnoException) =>
    stop(error.code === 'ERR_WORKER_OUT_OF_MEMORY' ? 'growth' : 'crash', String(error.stack)),
  );
  return new Promise((resolve, reject) => {
    worker.on('exit', () => {
      clearInterval(watch);
      if (target === undefined) return fault ? reject(new Error(fault.detail)) : resolve(true);
      stop('hang', 'one input was never answered');
      report({ target, inputs: progress.inputs, findings: [fault] });
      resolve(false);
    });
  });
}

/** Fuzzes the targets of `entry`, a file beside this one that calls `serve`. */
export async function fuzz(entry: string, plan: Plan, onResult = (_result: Result) => {}): Promise<Result[]> {
  // Bundled, the parsers run as they do in the product, and a new thread starts at once.
  const outfile = pathOf(`../../.cache/fuzz/${randomUUID()}.mjs`);
  const results: Result[] = [];
  try {
    await build({
      entryPoints: [pathOf(entry)],
      outfile,
      bundle: true,
      packages: 'external',
      platform: 'node',
      format: 'esm',
    });
    for (let finished = false; !finished; ) {
      const done = results.map(({ target }) => target);
      finished = await runThread(outfile, plan, done, (result) => {
        results.push(result);
        onResult(result);
      });
    }
  } finally {
    await rm(outfile, { force: true });
  }
  return results;
}
