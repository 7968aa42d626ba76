import { LONGEST_INPUT } from './mutate-bytes.ts';

const [STEPS, INPUTS, LENGTH] = [0, 1, 2];

/** What the fuzzing thread is at, in shared memory: a thread that hangs or dies cannot say. */
export class Progress {
  private readonly counters: Int32Array;
  private readonly bytes: Buffer;

  constructor(readonly memory = new SharedArrayBuffer(12 + LONGEST_INPUT)) {
    this.counters = new Int32Array(memory, 0, 3);
    this.bytes = Buffer.from(memory, 12);
  }

  /** Changes with each attempt. */
  get steps(): number {
    return Atomics.load(this.counters, STEPS);
  }

  get inputs(): number {
    return this.counters[INPUTS];
  }

  get input(): string {
    return this.bytes.toString('hex', 0, this.counters[LENGTH]);
  }

  step(): void {
    this.counters[STEPS]++;
  }

  begin(): void {
    this.counters[INPUTS] = this.counters[LENGTH] = 0;
  }

  record(input: Buffer): void {
    this.counters[INPUTS]++;
    this.counters[LENGTH] = input.copy(this.bytes);
  }
}
