import { SwitchyardError } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';
import { AtLine, type RawAccess } from './at-line.ts';
import type { AT_DIALECTS } from './settings.ts';

type AtDialect = (typeof AT_DIALECTS)[number];

export const AT_STATUSES = ['ok', 'error', 'no-answer', 'not-sent'] as const;

interface AtExchange {
  readonly command: string;
  /** Without the echo and empty lines. */
  readonly reply: string[];
  readonly status: (typeof AT_STATUSES)[number];
}

interface AtOptions {
  readonly dialect: AtDialect;
  /** Goes before each command, and the DTU stays transparent. */
  readonly keyword?: string | undefined;
  readonly heartbeat?: Buffer | undefined;
  /** Milliseconds for each answer. */
  readonly timeout: number;
  readonly signal?: AbortSignal;
  answered?(exchange: AtExchange): void;
}

/** Silence before `+++`, by which a DTU tells it from data. */
const GUARD = 300;
/** Between `+++` and `AT`, so that they are not packed together. */
const PACKET_GAP = 200;
/** After a line that may not be the reply's last. */
const MORE_LINES = 150;

// Traffic from the serial side may precede a reply on the same line.
const SUCCESS = /(\+ok\b|^ok\s*$)/im;
const FAILURE = /(\+(cme )?err(or)?\b|^err(or|\d+)\b)/im;
const ANSWER = /^\+\w/m;

interface Dialect {
  enter(line: AtLine, timeout: number, cancel?: AbortSignal): Promise<boolean>;
  readonly leave: string;
  /** Commands after which it is no longer in AT mode. */
  readonly ending: RegExp;
}

const DIALECTS: Readonly<Record<AtDialect, Dialect>> = {
  usr: {
    async enter(line, timeout, cancel) {
      line.say('+++');
      if (!(await line.until((heard) => /a\s*$/.test(heard), timeout, cancel))) return false;
      line.say('a');
      return line.until((heard) => SUCCESS.test(heard), timeout, cancel);
    },
    leave: 'AT+ENTM',
    ending: /^AT\+(ENTM|Z)$/i,
  },
  ebyte: {
    async enter(line, timeout, cancel) {
      line.say('+++');
      await line.pause(PACKET_GAP, cancel);
      line.say('AT\r\n');
      return line.until((heard) => SUCCESS.test(heard), timeout, cancel);
    },
    leave: 'AT+EXAT',
    ending: /^AT\+(EXAT|REBT)$/i,
  },
};

function wholeLines(heard: string): string {
  // Searching forwards is many times faster, which counts on a long line.
  if (!heard.includes('\r') && !heard.includes('\n')) return '';
  return heard.slice(0, Math.max(heard.lastIndexOf('\r'), heard.lastIndexOf('\n')) + 1);
}

async function exchange(line: AtLine, command: string, options: AtOptions, cancel?: AbortSignal): Promise<AtExchange> {
  const sent = `${options.keyword ?? ''}${command}`;
  const echoes = [sent, command].map((text) => Buffer.from(text).toString('latin1').toUpperCase());
  const linesOf = (heard: string): string[] =>
    heard
      .split(/[\r\n]+/)
      .filter(
        (text) => text !== '' && !echoes.some((echo) => text.toUpperCase().endsWith(echo) && !text.startsWith('+')),
      );
  const answers = (text: string): boolean => [SUCCESS, FAILURE, ANSWER].some((form) => form.test(text));
  const deadline = performance.now() + options.timeout;

  if (!line.say(`${sent}\r\n`)) return { command, reply: [], status: 'not-sent' };
  // Lines are not read over and over: a DTU may pass on thousands, a byte at a time.
  let from = 0;
  const answered = (heard: string): boolean => {
    const fresh = heard.slice(from);
    // The last bytes may yet turn out to be a heartbeat, and be taken out.
    from += wholeLines(fresh.slice(0, Math.max(0, fresh.length - (options.heartbeat?.length ?? 0)))).length;
    return linesOf(wholeLines(fresh)).some(answers);
  };
  await line.until(answered, options.timeout, cancel);
  // No line is sure to be the last: models put `OK` before their data, after it, or nowhere.
  for (let before = ''; before !== line.heard && performance.now() < deadline; ) {
    before = line.heard;
    await line.pause(MORE_LINES, cancel);
  }

  const lines = linesOf(line.heard);
  const status = lines.some((text) => FAILURE.test(text)) ? 'error' : lines.some(answers) ? 'ok' : 'no-answer';
  const readable = (text: string): string =>
    Buffer.from(text, 'latin1')
      .toString()
      .replace(/\p{Cc}/gu, '\ufffd');
  return { command, reply: lines.map(readable), status };
}

/** Try twice: a DTU that was already in AT mode reads our `+++` as the start of the first command. */
async function leave(line: AtLine, options: AtOptions): Promise<boolean> {
  for (let attempt = 0; attempt < 2 && line.open; attempt++) {
    const answer = await exchange(line, DIALECTS[options.dialect].leave, options);
    if (answer.status !== 'error') return answer.status === 'ok';
  }
  return false;
}

/**
 * Enters AT mode, sends each command once and leaves, also on failure or cancel. It stops at the first
 * command that is not answered with success. `transparent` is false if the DTU may still be in AT mode.
 */
export async function runAtCommands(
  raw: RawAccess,
  commands: readonly string[],
  options: AtOptions,
): Promise<{ transcript: AtExchange[]; transparent: boolean }> {
  const { signal, keyword, timeout } = options;
  const dialect = DIALECTS[options.dialect];
  const line = new AtLine(raw, options.heartbeat?.toString('latin1'));
  const transcript = commands.map((command): AtExchange => ({ command, reply: [], status: 'not-sent' }));
  const checkCancel = (): void => {
    if (signal?.aborted) throw new SwitchyardError('cancelled', msg`the AT commands were cancelled`);
  };
  let transparent = true;
  try {
    if (keyword === undefined) {
      await line.pause(GUARD, signal);
      checkCancel();
      transparent = false;
      if (!(await dialect.enter(line, timeout, signal))) {
        checkCancel();
        if (!line.open) throw new SwitchyardError('unavailable', msg`the connection to the DTU ended`);
        throw new SwitchyardError(
          'timeout',
          msg`the DTU did not enter AT mode the ${options.dialect} way: most take "+++" only on their serial port, and need their keyword over the network`,
        );
      }
    }
    for (const [index, command] of commands.entries()) {
      checkCancel();
      const answer = await exchange(line, command, options, signal);
      transcript[index] = answer;
      options.answered?.(answer);
      const ended = dialect.ending.test(command);
      if (ended && answer.status === 'ok') transparent = true;
      if (answer.status !== 'ok' || ended) break;
    }
    checkCancel();
  } finally {
    transparent ||= await leave(line, options);
  }
  return { transcript, transparent };
}
