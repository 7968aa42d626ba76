import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { parentPort, Worker, type WorkerOptions } from 'node:worker_threads';
import { takePhrases, withNewPhrases } from './phrases.ts';

/**
 * Starts `core/FOLDER/worker.ts` on a thread. A build has it as `workers/NAME.cjs` beside the running bundle,
 * where NAME is the last part of `folder`.
 */
export function startWorker(folder: string, options: WorkerOptions = {}): Worker {
  return launch(folder, options).on('message', takePhrases);
}

/** For a worker, in place of `parentPort.postMessage`: the messages in its answer keep their keys. */
export function postToParent(answer: object): void {
  parentPort?.postMessage(withNewPhrases(answer));
}

function launch(folder: string, options: WorkerOptions): Worker {
  const here = import.meta.url;
  if (!here.endsWith('.ts')) {
    return new Worker(fileURLToPath(new URL(`workers/${folder.split('/').at(-1)}.cjs`, here)), options);
  }
  const loader = createRequire(here).resolve('tsx/cjs');
  const source = fileURLToPath(new URL(`../${folder}/worker.ts`, here));
  const script = `require(${JSON.stringify(loader)}); require(${JSON.stringify(source)});`;
  return new Worker(script, { execArgv: [], ...options, eval: true });
}
