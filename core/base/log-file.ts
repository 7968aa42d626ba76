import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { join } from 'node:path';
import { pino } from 'pino';
import { createStream, type RotatingFileStream } from 'rotating-file-stream';
import type { Log } from './log.ts';

const LINES_A_SECOND = 200;
const RETRY_AFTER = 30_000;
const NAME = 'switchyard.log';

/** A full disk or a crash can cut the last line short, and the next one must not be joined to it. */
function endsMidLine(path: string): boolean {
  let file: number | undefined;
  try {
    file = openSync(path, 'r');
    const last = Buffer.from('\n');
    readSync(file, last, 0, 1, Math.max(0, fstatSync(file).size - 1));
    return last.toString() !== '\n';
  } catch {
    return false;
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

/**
 * JSON lines in `switchyard.log`, ten files of 10 MB. A flood or a full disk drops lines without failing the gateway.
 */
export function openLogFile(folder: string): { log: Log; close(): Promise<void> } {
  let stream: RotatingFileStream | undefined;
  let retryAt = 0;
  let secondEnds = 0;
  let allowance = 0;
  let dropped = 0;

  function reopen(): RotatingFileStream {
    const opened = createStream(NAME, { path: folder, size: '10M', rotate: 9 }).on('error', () => {
      stream = undefined;
      retryAt = performance.now() + RETRY_AFTER;
    });
    if (endsMidLine(join(folder, NAME))) opened.write('\n');
    return opened;
  }

  function write(line: string): void {
    const now = performance.now();
    if (now >= secondEnds) [secondEnds, allowance] = [now + 1000, LINES_A_SECOND];
    if (now >= retryAt) stream ??= reopen();
    if (!stream || allowance-- <= 0 || stream.writableLength > 2 ** 20) return void dropped++;
    if (dropped > 0) {
      // Not a message: a line of the log.
      stream.write(`${JSON.stringify({ level: 'warn', time: new Date(), dropped, msg: 'log lines were dropped' })}\n`);
      dropped = 0;
    }
    stream.write(line);
  }

  const level = ['debug', 'info', 'warn', 'error'].find((name) => name === process.env.SWITCHYARD_LOG) ?? 'info';
  const formatters = { level: (label: string) => ({ level: label }) };
  return {
    log: pino({ level, base: null, timestamp: pino.stdTimeFunctions.isoTime, formatters }, { write }),
    close() {
      const last = stream;
      [stream, retryAt] = [undefined, Number.POSITIVE_INFINITY];
      return new Promise((resolve) => (last ? last.end(resolve) : resolve()));
    },
  };
}
