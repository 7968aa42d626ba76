/** Milliseconds since the epoch. */
export interface TimeRange {
  readonly from: number;
  readonly to: number;
}

export interface Sample {
  readonly at: number;
  readonly value: number;
  /** The extremes within the sample's bucket. */
  readonly min?: number | undefined;
  readonly max?: number | undefined;
  /** A 64-bit value, which `value` only comes close to. */
  readonly exact?: bigint | undefined;
  /** Of a sum of devices: how many it lacks. */
  readonly missing?: number | undefined;
}

/**
 * The longest silence that is still drawn as a line. A device that reports every ten seconds leaves nine buckets of
 * one second empty without anything being wrong, so this follows the series' own rhythm, with room for jitter.
 */
export function longestPause(samples: readonly Sample[], every: number): number {
  const pauses = samples
    .slice(1)
    .map((sample, index) => sample.at - (samples[index] as Sample).at)
    .sort((a, b) => a - b);
  // With only a few pauses, a long one is more likely an outage than the rhythm.
  const typical = pauses.length < 2 ? every : pauses[pauses.length < 8 ? 0 : Math.floor(pauses.length * 0.75)];
  return (typical ?? every) * 1.5 + Math.min(every, 5000);
}

/** Cuts samples into the runs between gaps. With `steadyMs` the longest pause is known, and need not be guessed. */
export function splitAtGaps(samples: readonly Sample[], every: number, steadyMs?: number): Sample[][] {
  const limit = steadyMs === undefined ? longestPause(samples, every) : steadyMs + every;
  const runs: Sample[][] = [];
  let previous = -Infinity;
  for (const sample of samples) {
    if (sample.at - previous > limit) runs.push([]);
    runs.at(-1)?.push(sample);
    previous = sample.at;
  }
  return runs;
}

/** The sample closest to `at`, unless it is further away than `reach`. */
export function nearestSample(samples: readonly Sample[], at: number, reach: number): Sample | undefined {
  let nearest: Sample | undefined;
  for (const sample of samples) {
    if (Math.abs(sample.at - at) <= Math.abs((nearest?.at ?? at + reach) - at)) nearest = sample;
  }
  return nearest;
}

/** Of a device that stores only changes: the sample that still held at `at`, as the one after it proves. */
export function heldSample(samples: readonly Sample[], at: number, longest: number): Sample | undefined {
  const next = samples.findIndex((sample) => sample.at > at);
  const [before, after] = [samples[next - 1], samples[next]];
  return before && after && after.at - before.at <= longest ? before : undefined;
}

export function extremes(samples: readonly Sample[]): [min: number, max: number] | undefined {
  if (samples.length === 0) return undefined;
  let [low, high] = [Infinity, -Infinity];
  for (const { value, min = value, max = value } of samples) {
    low = Math.min(low, min, value);
    high = Math.max(high, max, value);
  }
  return [low, high];
}
