import { within } from '../../base/async.ts';
import { messageOf } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import { Journal } from '../../base/state/journal.ts';
import { nowMicros, parseTime } from '../../base/time.ts';
import type { CommandRecord } from '../connections/command-record.ts';

/** An engineer's own bytes or AT commands. They are journalled like commands, and listed only by the audit. */
export interface RawRecord {
  readonly id: string;
  readonly at: string;
  readonly by: string;
  readonly kind: 'raw' | 'at';
  /** What the audit shows of it. */
  readonly detail: object;
  readonly outcome?: 'sent' | 'not-sent' | 'unknown';
}

export type JournalledAction = CommandRecord | RawRecord;

const isCommand = (record: JournalledAction): record is CommandRecord =>
  record.kind === 'command' || record.kind === 'write';

export interface CommandEvents {
  /** Once when it starts, and again with its outcome. */
  command: CommandRecord;
}

export const INTERRUPTED = msg`the gateway stopped before the outcome was known`;

const MAX_RECENT = 10_000;
const MAX_KEYS = 200_000;
const KEYS_LAST = 24 * 3600e6;
/** A disk that hangs must not keep an operator from switching. */
const LONGEST_WRITE = 1000;

/** Every command, on disk before it is sent and again with its outcome. */
export class CommandLog {
  /** What was under way when the last run ended, so that nobody knows what came of it. */
  readonly interrupted = { commands: [] as CommandRecord[], raw: [] as RawRecord[] };
  private readonly recent = new Map<string, CommandRecord>();
  private readonly keyed = new Map<string, CommandRecord>();

  private constructor(private readonly journal: Journal<JournalledAction>) {}

  static async open(folder: string): Promise<CommandLog> {
    const log = new CommandLog(await Journal.open(folder));
    const latest = new Map<string, JournalledAction>();
    const keysFrom = nowMicros() - KEYS_LAST;
    for await (const record of log.journal.newestFirst()) {
      const enough = latest.size >= MAX_RECENT && (parseTime(record.at) ?? 0) < keysFrom;
      if (enough || latest.size >= MAX_KEYS) break;
      if (!latest.has(record.id) && (latest.size < MAX_RECENT || (isCommand(record) && record.key !== undefined)))
        latest.set(record.id, record);
    }
    const { commands, raw } = log.interrupted;
    for (const record of [...latest.values()].reverse()) {
      if (isCommand(record)) {
        const ended: CommandRecord = record.outcome ? record : { ...record, outcome: 'unknown', reason: INTERRUPTED };
        log.remember(ended);
        if (ended !== record) commands.push(ended);
      } else if (!record.outcome) raw.push({ ...record, outcome: 'unknown' });
    }
    // The commands get their outcome on disk only once their doubts are there, since this start may yet fail.
    await Promise.all(raw.map((record) => log.write(record)));
    return log;
  }

  remember(record: CommandRecord): void {
    this.recent.set(record.id, record);
    if (record.key !== undefined) this.keyed.set(record.key, record);
    if (this.recent.size > MAX_RECENT) this.recent.delete(this.recent.keys().next().value as string);
    if (this.keyed.size > MAX_KEYS) this.keyed.delete(this.keyed.keys().next().value as string);
  }

  /** Resolves with the reason if it could not be written. */
  write(record: JournalledAction): Promise<string | undefined> {
    const written = this.journal.append(record).then(() => undefined, messageOf);
    return within(LONGEST_WRITE, written, msg`the disk did not answer`);
  }

  byId(id: string): CommandRecord | undefined {
    return this.recent.get(id);
  }

  byKey(key: string): CommandRecord | undefined {
    return this.keyed.get(key);
  }

  /** Newest first. */
  list(device: string | undefined, limit: number): CommandRecord[] {
    const matching = [...this.recent.values()].filter((record) => (device ?? record.device) === record.device);
    return matching.slice(-limit).reverse();
  }

  close(): Promise<void> {
    return this.journal.close();
  }
}
