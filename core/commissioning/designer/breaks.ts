import { setImmediate } from 'node:timers/promises';

const SLICE_MS = 5;
let sliceEnds = 0;

/** Searches run on the thread that serves devices. They await this between steps, so that it goes on doing so. */
export async function takeBreak(): Promise<void> {
  if (performance.now() < sliceEnds) return;
  await setImmediate();
  sliceEnds = performance.now() + SLICE_MS;
}
