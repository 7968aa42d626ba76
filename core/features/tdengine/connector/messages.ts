// What passes between the gateway and the connector's process.
import type { Answer, Login, Statement } from '../transport.ts';

export interface Target extends Login {
  readonly url: string;
  /** Milliseconds. */
  readonly timeout: number;
}

export interface Subscription {
  readonly topic: string;
  readonly group: string;
  readonly from: 'earliest' | 'latest';
}

export type Job =
  | { readonly action: 'sql'; readonly target: Target; readonly statement: Statement }
  | { readonly action: 'subscribe'; readonly target: Target; readonly subscription: Subscription }
  | { readonly action: 'poll'; readonly wait: number }
  | { readonly action: 'commit' | 'unsubscribe' };

export type Request =
  | { readonly id: number; readonly job: Job; readonly plugins: string }
  | { readonly id: number; readonly job: 'cancel' };

export type Reply =
  | { readonly id: number; readonly answer: Answer }
  | { readonly id: number; readonly failure: { readonly code: number | undefined; readonly message: string } };

/** The id of the reply that tells why the process is about to crash. */
export const LAST_WORDS = 0;

export const NO_ANSWER: Answer = { columns: [], rows: [], truncated: false };
