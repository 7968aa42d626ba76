// The one thread that holds the OPC UA library for all links. It starts with the first job, and ends after the last.
import { MessageChannel, type Worker } from 'node:worker_threads';
import { messageOf, SwitchyardError } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';
import { takePhrases } from '../../../base/phrases.ts';
import { startWorker } from '../../../base/workers.ts';
import type { Assignment, FromWorker, Inspection, Job, ToWorker } from './jobs.ts';

/** Longer than the wait between two attempts to connect, since loading the library takes a second. */
const LINGER = 30_000;

let worker: Worker | undefined;
let lingering: NodeJS.Timeout | undefined;
const jobs = new Set<RunningJob>();

function thread(): Worker {
  clearTimeout(lingering);
  if (worker) return worker;
  const started = startWorker('wire/links/opcua', { resourceLimits: { maxOldGenerationSizeMb: 1024 } });
  const lost = (cause: unknown): void => {
    if (worker !== started) return;
    worker = undefined;
    for (const job of [...jobs]) job.end(msg`the OPC UA client has failed: ${messageOf(cause)}`);
  };
  started.on('error', lost).on('exit', lost).unref();
  worker = started;
  return started;
}

function retire(): void {
  void worker?.terminate();
  worker = undefined;
}

export class RunningJob {
  /** Rejects with the reason, if the job ends first. */
  readonly ready: Promise<Inspection | undefined>;
  /** The thread has taken its leave of the server. */
  readonly finished: Promise<void>;
  /** Why it has ended. */
  reason: string | undefined;
  onFrames = (_frames: readonly string[]): void => {};
  onEnd: (reason: string) => void = () => {};
  private readonly channel = new MessageChannel();
  private readonly ended = new Int32Array(new SharedArrayBuffer(4));

  constructor(job: Job, signal: AbortSignal) {
    const { port1, port2 } = this.channel;
    const abort = (): void => this.end(msg`it was cancelled`);
    this.finished = new Promise((resolve) => port1.once('close', resolve));
    this.ready = new Promise<Inspection | undefined>((resolve, reject) => {
      this.onEnd = (reason) => reject(new SwitchyardError('unavailable', reason));
      port1.on('message', (received: FromWorker) => {
        const message = takePhrases(received);
        if (this.reason !== undefined) return;
        if (message.is === 'frames') this.onFrames(message.frames);
        else if (message.is === 'ready') resolve(message.inspection);
        else this.end(message.reason);
      });
    }).finally(() => signal.removeEventListener('abort', abort));
    thread().postMessage({ ...job, port: port2, ended: this.ended } satisfies Assignment, [port2]);
    jobs.add(this);
    signal.addEventListener('abort', abort);
    if (signal.aborted) abort();
  }

  post(message: ToWorker): void {
    this.channel.port1.postMessage(message);
  }

  end(reason: string): void {
    if (this.reason !== undefined) return;
    this.reason = reason;
    Atomics.store(this.ended, 0, 1);
    // Any message makes the thread look at the flag.
    this.post({ op: 'taken' });
    this.channel.port1.unref();
    jobs.delete(this);
    if (jobs.size === 0) lingering = setTimeout(retire, LINGER).unref();
    this.onEnd(reason);
  }
}
