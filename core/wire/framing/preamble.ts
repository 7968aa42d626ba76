import type { FrameRule } from './framer.ts';

const LONGEST_PREAMBLE = 32;

/** Wake-up bytes before a frame are no noise. With `fe`: `fe fe 68 … 16` becomes `68 … 16`. */
export function afterPreamble(preamble: Buffer, inner: FrameRule): FrameRule {
  return {
    ...inner,
    max: inner.max + LONGEST_PREAMBLE,
    get endsWithMessage() {
      return inner.endsWithMessage;
    },
    cut(bytes, start, seen) {
      let count = 0;
      while (
        count < LONGEST_PREAMBLE &&
        start + count < bytes.length &&
        preamble.includes(bytes[start + count] as number)
      )
        count++;
      if (start + count === bytes.length) return undefined;
      const cut = inner.cut(bytes, start + count, Math.max(0, seen - count));
      if (cut === undefined || count === 0) return cut;
      if (typeof cut === 'number') return { length: count + cut, from: count, to: count + cut };
      if ('discard' in cut) return { ...cut, discard: count + cut.discard };
      return { length: count + cut.length, from: count + cut.from, to: count + cut.to };
    },
  };
}
