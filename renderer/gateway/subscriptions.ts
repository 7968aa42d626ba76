import type { Subscription } from '../../core/api/types.ts';

/** What one component wants of a topic. Leaving out `devices` or `frames` means everything. */
export type Interest = Omit<Subscription, 'topics'> & { readonly topic: string };

function common<Value>(values: readonly Value[]): Value | undefined {
  return values.every((value) => value === values[0]) ? values[0] : undefined;
}

/** The narrowest single subscription that covers every interest. */
export function mergeInterests(interests: readonly Interest[]): Subscription {
  const values = interests.filter(({ topic }) => topic === 'values');
  const frames = interests.filter(({ topic }) => topic === 'frames');
  const narrowed = values.length > 0 && values.every(({ devices }) => devices);
  const link = common(frames.map((interest) => interest.frames?.link));
  const device = common(frames.map((interest) => interest.frames?.device));
  return {
    topics: [...new Set(interests.map(({ topic }) => topic))].sort(),
    devices: narrowed ? [...new Set(values.flatMap(({ devices }) => devices ?? []))].sort() : undefined,
    frames: link === undefined && device === undefined ? undefined : { link, device },
  };
}
