// Bytes as people paste them: from a manual, a serial terminal or source code.
import { SwitchyardError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';

export const MAX_SAMPLES = 64;
export const MAX_SAMPLE_BYTES = 16_384;
export const MAX_FRAME_BYTES = 2048;

export type Notation = 'hex' | 'text';

/** What a terminal puts before a line: `[08:15:02.120] RX <-`. A bare 08:15:02 is three bytes. */
const STAMP = /^\s*(?:\[[^\]]{0,32}\d:\d\d[^\]]{0,32}\]|(?:\d{4}-\d\d-\d\d[ T])?\d\d:\d\d:\d\d\.\d+)/;
const LABEL = /^\s*\[?(?:rx|tx|recv|received|send|sent|接收|发送|收|发)\]?[\s:：<>←→◆◇-]*/i;
const ESCAPES: Readonly<Record<string, number>> = { r: 13, n: 10, t: 9, '\\': 92 };

function hexLine(line: string, number: number | undefined): Buffer {
  const bare = line
    .normalize('NFKC')
    .replace(STAMP, '')
    .replace(LABEL, '')
    .replace(/(#|\/\/).*/, '');
  const words = bare.split(/[\s,;:|、[\]{}()"'-]+|(?=\\x)|(?<=[\da-f]{2})(?=0x)/i).filter(Boolean);
  const digits = words.map((word) => {
    const found = /^(?:0x|\\x|\$)?([\da-f]+)h?$/i.exec(word)?.[1];
    const wrong = (why: string) => new SwitchyardError('invalid', number ? msg`line ${number}: ${why}` : why);
    const shown = word.slice(0, 24);
    if (found === undefined) throw wrong(msg`"${shown}" is not hex`);
    if (found.length === 1) return `0${found}`;
    if (found.length % 2 === 1) throw wrong(msg`"${shown}" has an odd number of digits, so one is missing or too many`);
    return found;
  });
  return Buffer.from(digits.join(''), 'hex');
}

/** UTF-8, with `\r`, `\n`, `\t`, `\\` and `\x1b`. */
function textLine(line: string): Buffer {
  const pieces = line.split(/\\(x[\da-fA-F]{2}|[rnt\\])/);
  return Buffer.concat(
    pieces.map((piece, index) =>
      index % 2 === 0 ? Buffer.from(piece) : Buffer.of(ESCAPES[piece] ?? Number.parseInt(piece.slice(1), 16)),
    ),
  );
}

/** The bytes of each line that has any. */
export function readLines(typed: string, notation: Notation): Buffer[] {
  const lines = typed.split(/\r\n?|\n/);
  return lines
    .map((line, index) =>
      notation === 'text' ? textLine(line) : hexLine(line, lines.length > 1 ? index + 1 : undefined),
    )
    .filter((bytes) => bytes.length > 0);
}

export function checkSamples(samples: readonly Buffer[]): void {
  const total = samples.reduce((sum, { length }) => sum + length, 0);
  if (samples.length > MAX_SAMPLES || total > MAX_SAMPLE_BYTES) {
    throw new SwitchyardError(
      'too-large',
      msg`that is ${samples.length} samples and ${total} bytes; at most ${MAX_SAMPLES} and ${MAX_SAMPLE_BYTES} are taken`,
    );
  }
}

export const isText = (bytes: Buffer): boolean =>
  bytes.every((byte) => (byte >= 0x20 && byte < 0x7f) || byte === 9 || byte === 10 || byte === 13);

/** How many bytes all frames have in common at one end. */
export function commonRun(frames: readonly Buffer[], end: 'front' | 'back', most: number): number {
  const byteOf = (frame: Buffer | undefined, step: number) => frame?.[end === 'front' ? step : frame.length - 1 - step];
  let run = 0;
  while (run < most && frames.every((frame) => frame.length > run + 1 && byteOf(frame, run) === byteOf(frames[0], run)))
    run++;
  return run;
}
