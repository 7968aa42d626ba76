// Takes chance and the time of day out of the thread that runs the parsers, so that a seed gives the same run again.
import crypto from 'node:crypto';
import { syncBuiltinESMExports } from 'node:module';
import type { Random } from './random.ts';

interface Timer {
  readonly due: number;
  run(): void;
  unref(): Timer;
}

const timers = new Set<Timer>();
let now = 0;

function schedule(callback: (...args: unknown[]) => void, millis = 0, ...args: unknown[]): Timer {
  const timer = { due: now + millis, run: () => callback(...args), unref: () => timer };
  timers.add(timer);
  return timer;
}

/** Moves the clock to the next timer and runs it. False if none is due within `millis`. */
export function runNextTimer(millis = Number.POSITIVE_INFINITY): boolean {
  let next: Timer | undefined;
  for (const timer of timers) if (!next || timer.due < next.due) next = timer;
  if (!next || next.due > now + millis) return false;
  timers.delete(next);
  now = next.due;
  next.run();
  return true;
}

export const timersLeft = (): number => timers.size;

/** For the rest of one target's run, timers fire only through `runNextTimer`. */
export function holdTimers(): void {
  const cancel = (timer: Timer): boolean => timers.delete(timer);
  Object.assign(globalThis, { setTimeout: schedule, setImmediate: schedule, clearTimeout: cancel });
  performance.now = () => now;
}

const real = { setTimeout, setImmediate, clearTimeout };

export function resetSurroundings(random: Random): void {
  timers.clear();
  Object.assign(globalThis, real);
  Reflect.deleteProperty(performance, 'now');
  Date.now = () => Date.UTC(2025, 0, 1);
  Object.assign(crypto, {
    randomInt: (first: number, limit?: number) =>
      limit === undefined ? random.below(first) : first + random.below(limit - first),
    randomBytes: (size: number) => Buffer.from(Array.from({ length: size }, () => random.below(256))),
  });
  syncBuiltinESMExports();
}
