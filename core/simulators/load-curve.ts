/** A fixed number from 0 to 1 for each pair of whole numbers. */
export function seededUnit(seed: number, index: number): number {
  let mixed = Math.imul(seed + 1, 0x9e3779b1) ^ Math.imul(index + 1, 0x85ebca6b);
  mixed = Math.imul(mixed ^ (mixed >>> 16), 0x7feb352d);
  mixed = Math.imul(mixed ^ (mixed >>> 15), 0x846ca68b);
  return ((mixed ^ (mixed >>> 16)) >>> 0) / 2 ** 32;
}

/** Moves smoothly between -1 and 1, taking a new heading every `period` seconds. */
export function wander(seed: number, seconds: number, period: number): number {
  const position = seconds / period + seededUnit(seed, -2);
  const step = Math.floor(position);
  const blend = (1 - Math.cos((position - step) * Math.PI)) / 2;
  const at = (index: number): number => seededUnit(seed, index % 2 ** 30);
  return (at(step) * (1 - blend) + at(step + 1) * blend) * 2 - 1;
}

/**
 * The share of its rating, 0.05 to 1, that a feeder draws at a time in milliseconds since 1970: a daily swing,
 * a slow drift, a machine that cycles on and off, and ripple. The same seed and time give the same load.
 */
export function loadCurve(seed: number): (millis: number) => number {
  const base = 0.3 + 0.25 * seededUnit(seed, 0);
  const peakHour = 10 + 8 * seededUnit(seed, 1);
  const cycle = 20 + 50 * seededUnit(seed, 2);
  const machine = 0.05 + 0.17 * seededUnit(seed, 3);
  return (millis) => {
    const seconds = millis / 1000;
    const daily = 0.1 * Math.cos(((seconds / 3600 - peakHour) / 12) * Math.PI);
    const running = (1 + Math.tanh(6 * Math.sin((seconds / cycle + seededUnit(seed, 4)) * 2 * Math.PI))) / 2;
    const drift = 0.1 * wander(seed + 1000, seconds, 25) + 0.035 * wander(seed + 2000, seconds, 3);
    return Math.min(1, Math.max(0.05, base + daily + machine * running + drift));
  };
}
