// The loop that feeds one target. It runs in a thread that `supervise.ts` watches.
import { setImmediate } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { parentPort, workerData } from 'node:worker_threads';
import { mutateBytes } from './mutate-bytes.ts';
import { Progress } from './progress.ts';
import { Random } from './random.ts';
import { cpuSeconds, type Finding, type Plan, type Result } from './results.ts';
import { resetSurroundings } from './surroundings.ts';
import { ensureMeant, type Source, type Target } from './target.ts';

const MOST_FINDINGS = 8;
const STACK_LINES = 6;

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc');

function retainedBytes(): number {
  collectGarbage();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

/** Undefined for a refusal. */
function faultIn(error, target: Target): Error | undefined {
  if (!target.refuses?.(error)) return error instanceof Error ? error : new Error(`it threw ${String(error)}`);
  try {
    ensureMeant(error.message);
  } catch (accident) {
    return accident;
  }
}

async function campaign(target: Target, plan: Plan, progress: Progress): Promise<Result> {
  const random = new Random(plan.seed);
  const source: Source = {
    random,
    made: (input) => progress.record(input),
    bytes(format, seed = random.pick(format.seeds)) {
      const input = mutateBytes(seed, format, random);
      progress.record(input);
      return input;
    },
  };
  resetSurroundings(new Random(plan.seed));
  Error.stackTraceLimit = STACK_LINES;
  const attempt = await target.start();
  // Most inputs are refused, and a stack for each would take a fifth of the time.
  if (!plan.stacks) Error.stackTraceLimit = 0;
  const findings = new Map<string, Finding>();
  const started = cpuSeconds();
  const wanted = target.slow ? plan.slowInputs : plan.inputs;
  let accepted = 0;
  let before: number | undefined;

  function note(fault: Error): void {
    const { input, inputs } = progress;
    const kind = fault.message.replace(/".*"|\d+/g, '').slice(0, 70);
    const known = findings.get(kind);
    if (known ? known.input.length <= input.length : findings.size >= MOST_FINDINGS) return;
    findings.set(kind, { kind: 'crash', detail: String(fault.stack).slice(0, 1500), input, number: inputs });
  }

  for (let step = 1; progress.inputs < wanted; step++) {
    const counted = progress.inputs;
    progress.step();
    try {
      const outcome = attempt(source);
      if ((typeof outcome === 'boolean' ? outcome : await outcome) && progress.inputs > counted) accepted++;
    } catch (error) {
      const fault = faultIn(error, target);
      if (fault) note(fault);
    }
    if (step % 1024 === 0) await setImmediate();
    if (target.slow && cpuSeconds() - started > plan.slowSeconds) break;
    // By now the libraries are loaded and the caches are warm.
    if (progress.inputs >= Math.min(1000, wanted / 10)) before ??= retainedBytes();
  }

  const result = { target: target.name, inputs: progress.inputs, accepted, findings: [...findings.values()] };
  const seconds = cpuSeconds() - started;
  let grown = before === undefined ? 0 : retainedBytes() - before;
  // Buffers are freed a moment after the collection that finds them.
  for (let again = 0; again < 3 && grown > plan.growthBytes; again++)
    grown = await setImmediate().then(() => retainedBytes() - before);
  if (grown > plan.growthBytes) result.findings.push({ kind: 'growth', detail: `it kept ${grown} more bytes` });
  // Held until here, or the collector would take what the target has kept.
  Reflect.set(source, 'attempt', attempt);
  return { ...result, seconds };
}

/** Runs the targets that the supervisor asks for, in turn. */
export async function serve(targets: readonly Target[]): Promise<void> {
  const { plan, done, memory } = workerData as { plan: Plan; done: string[]; memory: SharedArrayBuffer };
  const progress = new Progress(memory);
  for (const target of targets) {
    if (done.includes(target.name) || !new RegExp(plan.only).test(target.name)) continue;
    progress.begin();
    parentPort.postMessage({ starting: target.name });
    parentPort.postMessage({ result: await campaign(target, plan, progress) });
  }
}
