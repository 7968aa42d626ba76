import { msg } from '../messages.ts';
import { BadValue, type Quality, type Value } from '../values/point.ts';
import type { Formula, Input, Scalar } from './compile.ts';

export interface InputState {
  readonly value: Value | undefined;
  readonly quality: Quality;
  /** Why it is not good. */
  readonly reason?: string | undefined;
}

export interface Result {
  /** Undefined when it is bad. */
  readonly value: Scalar | undefined;
  readonly quality: Quality;
  /** Why it is not good. It names the input at fault. */
  readonly reason?: string | undefined;
}

/** Names an input that is not good, with its own reason if it has one. */
export function blame(label: string, { quality, reason }: InputState): string {
  if (reason !== undefined) return msg`${label}: ${reason}`;
  return quality === 'stale' ? msg`${label} is stale` : msg`${label} has no value`;
}

/** The result has the worst quality of all the inputs, also of those in a branch that is not taken. */
export function evaluate<Of extends Input>(formula: Formula<Of>, read: (input: Of) => InputState): Result {
  const values: Value[] = [];
  let reason: string | undefined;
  for (const input of formula.inputs) {
    const state = read(input);
    if (state.quality === 'bad' || state.value === undefined) {
      return { value: undefined, quality: 'bad', reason: blame(input.label, state) };
    }
    if (state.quality === 'stale') reason ??= blame(input.label, state);
    values.push(state.value);
  }
  const value = formula.compute(values);
  if (value instanceof BadValue) return { value: undefined, quality: 'bad', reason: value.reason };
  return { value, quality: reason === undefined ? 'good' : 'stale', reason };
}
