import { z } from 'zod';
import { msg } from '../../base/messages.ts';
import { flag, hex } from '../../base/schema.ts';
import type { FrameRule, Framing } from './framer.ts';
import { frameSize, USUAL_MAX } from './limits.ts';
import { matchAt } from './match.ts';
import { startingWith } from './resync.ts';

interface LineOptions {
  /** The longest frame, without its delimiter. A longer one is skipped up to the next delimiter. */
  readonly max?: number;
  /** Removes the delimiter; true by default. */
  readonly strip?: boolean;
  /** False announces a too-long frame at its end, rather than as soon as it passes `max`. */
  readonly failFast?: boolean;
}

interface DelimiterOptions extends LineOptions {
  /** The one that starts earliest ends the frame; of two that start together, the first in the list. */
  readonly delimiters: readonly Buffer[];
  /** Bytes at the front that are never a delimiter, for a start marker that looks like one. */
  readonly after?: number;
  readonly endsWithMessage?: boolean;
}

/** With `;`: `AB;C D;` becomes `AB` and `CD`. */
function delimiterRule(options: DelimiterOptions): FrameRule {
  const { delimiters, max = USUAL_MAX, strip = true, failFast = true, after = 0, endsWithMessage = false } = options;
  const longest = Math.max(...delimiters.map((delimiter) => delimiter.length));
  const opens = new Uint8Array(256);
  for (const delimiter of delimiters) opens[delimiter.readUInt8(0)] = 1;
  const reason = msg`a frame is longer than the limit of ${max} bytes`;
  let dropping = false;

  function delimiterAt(bytes: Buffer, at: number): number | undefined {
    for (const delimiter of delimiters) {
      const length = matchAt(delimiter, bytes, at);
      if (length !== 0) return length;
    }
    return 0;
  }

  return {
    max: max + longest,
    get endsWithMessage() {
      return endsWithMessage && !dropping;
    },
    cut(bytes, start, seen) {
      let at = start + Math.max(dropping ? 0 : after, seen - longest + 1);
      let found: number | undefined = 0;
      for (; at < bytes.length; at++) {
        if (opens[bytes[at] as number] === 1) found = delimiterAt(bytes, at);
        if (found !== 0) break;
      }
      const content = at - start;
      if (!dropping && content <= max) {
        if (!found) return undefined;
        return strip ? { length: content + found, from: 0, to: content } : content + found;
      }
      if (!found && content === 0) return undefined;
      const announce = failFast ? !dropping : Boolean(found);
      dropping = !found;
      return { discard: content + (found ?? 0), reason, continued: !announce };
    },
    claims: () => dropping,
    reset() {
      dropping = false;
    },
  };
}

export const LINE_ENDS: readonly Buffer[] = [Buffer.from('\r\n'), Buffer.from('\n')];

/** Lines end with LF or CR LF. The last line of a datagram or message needs no end. */
function lineRule(options: LineOptions = {}): FrameRule {
  return delimiterRule({ ...options, delimiters: LINE_ENDS, endsWithMessage: true });
}

const lineSettings = z.strictObject({
  max: frameSize.default(USUAL_MAX),
  strip: flag.default(true),
  failFast: flag.default(true),
  start: hex.optional(),
});

export const lineFraming: Required<Framing<z.output<typeof lineSettings>>> = {
  kind: 'line',
  settings: lineSettings,
  rule: (options) => startingWith(options.start, lineRule(options)),
};

const delimiterSettings = lineSettings.extend({
  delimiters: z
    .array(hex.refine((digits) => digits.length <= 128, msg`must be at most 64 bytes`))
    .min(1)
    .max(16),
});

export const delimiterFraming: Required<Framing<z.output<typeof delimiterSettings>>> = {
  kind: 'delimiter',
  settings: delimiterSettings,
  rule(options) {
    const delimiters = options.delimiters.map((digits) => Buffer.from(digits, 'hex'));
    const after = (options.start?.length ?? 0) / 2;
    return startingWith(options.start, delimiterRule({ ...options, delimiters, after }));
  },
};
