/**
 * `confirmed`: the device said so. `refused`: it said no. `unknown`: sent, and it may still act.
 * `not-sent`: nothing reached the wire.
 */
export const OUTCOMES = ['confirmed', 'refused', 'unknown', 'not-sent'] as const;
export type Outcome = (typeof OUTCOMES)[number];

export interface Conclusion {
  readonly outcome: Outcome;
  readonly reason?: string | undefined;
}

export function notSent(reason: string): Conclusion {
  return { outcome: 'not-sent', reason };
}
