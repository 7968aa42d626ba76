import type { Instant } from '../../base/time.ts';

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

/** One command on its way to the wire. */
export interface Attempt {
  /** Nothing is written from then on. */
  readonly deadline: Instant;
  /** Set when the caller gave the deadline: the outcome is due then too. */
  readonly answerBy: Instant | undefined;
  /** Asked at the last moment before each write; a reason stops it. */
  veto(): string | undefined;
  /** Something has reached the wire, so `not-sent` is no longer true. */
  acted(): void;
}
