import { setImmediate } from 'node:timers/promises';

const SLICE_MS = 5;
let sliceEnds = 0;

/** Searches run on the main thread. They await this between steps, so that devices are still served. */
export async function yieldToEventLoop(): Promise<void> {
  if (performance.now() < sliceEnds) return;
  await setImmediate();
  sliceEnds = performance.now() + SLICE_MS;
}
