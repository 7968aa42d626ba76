import { msg } from '../../base/messages.ts';
import type { FrameRule } from './framer.ts';
import { matchAt } from './match.ts';

interface Marked {
  readonly marker: Buffer;
  readonly rule: FrameRule;
}

/** Cuts each frame by the rule of the marker that it starts with. No marker may be the start of another. */
export function byMarker(choices: readonly Marked[]): FrameRule {
  const choiceAt = (bytes: Buffer, at: number): Marked | undefined =>
    choices.find(({ marker }) => matchAt(marker, bytes, at) !== 0);
  return {
    max: Math.max(...choices.map(({ rule }) => rule.max)),
    patience: choices.find(({ rule }) => rule.patience)?.rule.patience,
    get endsWithMessage() {
      return choices.every(({ rule }) => rule.endsWithMessage);
    },
    stalled: (bytes) => choiceAt(bytes, 0)?.rule.stalled?.(bytes),
    cut(bytes, start, seen) {
      const choice = choiceAt(bytes, start);
      if (choice) return choice.rule.cut(bytes, start, seen);
      let next = start + 1;
      while (next < bytes.length && !choiceAt(bytes, next)) next++;
      return { discard: next - start, reason: msg`bytes before any of the start markers` };
    },
    claims: (bytes, start) =>
      choiceAt(bytes, start)?.rule.claims?.(bytes, start) ?? (choiceAt(bytes, start) ? undefined : false),
    reset() {
      for (const { rule } of choices) rule.reset?.();
    },
  };
}
