import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { duration, integer } from '../base/schema.ts';

/** The flags by which every simulator misbehaves on request. */
export const faultOptions = {
  fault: z.enum(['slow', 'split', 'silent', 'reset']).optional().describe('misbehave: slow, split, silent or reset'),
  faultEvery: integer(1, 1e6).default(1).describe('misbehave on every Nth frame'),
  delay: duration.prefault('2s').describe('how long a slow frame waits'),
};

/** Read at each frame, so a test may change it while the simulator runs. */
export type Faults = Partial<z.output<z.ZodObject<typeof faultOptions>>>;

export interface Transmitter {
  write(bytes: Buffer): void;
  reset(): void;
}

/** Returns a `send` that applies the faults and keeps frames in order. */
export function withFaults(transmitter: Transmitter, faults: Faults, counter = { sent: 0 }): (bytes: Buffer) => void {
  let queue = Promise.resolve();
  return (bytes) => {
    const fault = ++counter.sent % (faults.faultEvery ?? 1) === 0 ? faults.fault : undefined;
    const due = performance.now() + (faults.delay ?? 2000);
    if (fault === 'silent') return;
    queue = queue.then(async () => {
      if (fault === 'slow') await sleep(Math.max(0, due - performance.now()), undefined, { ref: false });
      if (fault !== 'split' && fault !== 'reset') return transmitter.write(bytes);
      const half = Math.ceil(bytes.length / 2);
      const pieces = fault === 'split' ? [0, 1, half, bytes.length] : [0, half];
      for (let index = 1; index < pieces.length; index++) {
        transmitter.write(bytes.subarray(pieces[index - 1], pieces[index]));
        await sleep(3);
      }
      if (fault === 'reset') transmitter.reset();
    });
  };
}
