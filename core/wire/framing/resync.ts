import { msg } from '../../base/messages.ts';
import type { Cut, FrameRule } from './framer.ts';
import { matchAt } from './match.ts';

/** Why these bytes are not a frame, such as a wrong checksum; undefined when they are one. */
type FrameCheck = (frame: Buffer) => string | undefined;

/** Milliseconds to wait for the rest of a frame while a valid frame may follow a false start. */
const PATIENCE = 200;

/** Each byte received allows this many bytes to be rescanned after false starts, which keeps the time linear. */
const EFFORT = 64;

interface ResyncRule extends FrameRule {
  checking(check: FrameCheck): FrameRule;
}

/**
 * Takes frames only where `marker` stands. After a false start it moves on by one byte, not by the length
 * that the false start claimed, so that a true frame inside that length is still found.
 */
export function resyncRule(inner: FrameRule, marker: Buffer, check?: FrameCheck): ResyncRule {
  const noise = msg`bytes before the start marker ${marker.toString('hex')}`;
  const fullCredit = EFFORT * inner.max;
  let credit = fullCredit;
  /** The first error since the last valid frame. */
  let fault: string | undefined;

  function nextMarker(bytes: Buffer, from: number): number {
    let at = from;
    while (at < bytes.length && matchAt(marker, bytes, at) === 0) at++;
    return at;
  }

  function earn(length: number): void {
    credit = Math.min(fullCredit, credit + EFFORT * length);
  }

  function drop(discard: number, reason: string, continued: boolean): Cut {
    earn(discard);
    fault = reason;
    return { discard, reason, continued };
  }

  /** Returns a complete valid frame, the reason that there is none, or undefined if more bytes are needed. */
  function attempt(bytes: Buffer, start: number, seen: number): Cut | string {
    // A rule that scans for its end is charged for one frame's length at most.
    const window = bytes.length - start > inner.max + 1 ? bytes.subarray(0, start + inner.max + 1) : bytes;
    const cut = inner.cut(window, start, seen);
    if (typeof cut === 'object' && 'discard' in cut) {
      inner.reset?.();
      if (cut.discard <= window.length - start) credit -= cut.discard;
      return cut.reason;
    }
    const length = typeof cut === 'object' ? cut.length : cut;
    if (length === undefined || start + length > bytes.length) return undefined;
    const { from, to } = typeof cut === 'object' ? cut : { from: 0, to: length };
    const problem = check?.(bytes.subarray(start + from, start + to));
    if (problem === undefined) earn(length);
    else credit -= length;
    return problem ?? cut;
  }

  function stalled(bytes: Buffer): Cut {
    for (let at = nextMarker(bytes, 1); at < bytes.length && credit > 0; at = nextMarker(bytes, at + 1)) {
      const verdict = attempt(bytes, at, 0);
      if (verdict === undefined) credit -= Math.min(EFFORT, bytes.length - at);
      else if (typeof verdict !== 'string')
        return drop(at, msg`a frame never ended, and a sound one follows it`, false);
    }
    return undefined;
  }

  return {
    max: Math.max(inner.max, marker.length),
    checking: (stricter) => resyncRule(inner, marker, stricter),
    silence: inner.silence,
    get endsWithMessage() {
      return inner.endsWithMessage;
    },
    // Without a check, a marker inside a slow frame's data could not be told from a frame.
    ...(check && { patience: PATIENCE, stalled }),
    cut(bytes, start, seen) {
      const found = matchAt(marker, bytes, start);
      if (found === undefined) return undefined;
      if (found === 0 || credit <= 0) {
        return drop(nextMarker(bytes, start + 1) - start, fault ?? noise, fault !== undefined);
      }
      const verdict = attempt(bytes, start, seen < marker.length ? 0 : seen);
      if (typeof verdict === 'string') return drop(1, verdict, false);
      if (verdict !== undefined) fault = undefined;
      return verdict;
    },
    claims(bytes, start) {
      const found = matchAt(marker, bytes, start);
      return found === undefined ? undefined : found > 0;
    },
    reset() {
      fault = undefined;
      inner.reset?.();
    },
  };
}

/** `rule`, resynchronising on a marker in hex if there is one. */
export function startingWith(marker: string | undefined, rule: FrameRule): FrameRule {
  return marker === undefined ? rule : resyncRule(rule, Buffer.from(marker, 'hex'));
}

/** Makes a resynchronising rule treat a frame that fails `check` as a false start. Other rules are unchanged. */
export function withCheck(rule: FrameRule, check: FrameCheck): FrameRule {
  return (rule as Partial<ResyncRule>).checking?.(check) ?? rule;
}
