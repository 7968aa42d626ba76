import { z } from 'zod';
import { within } from '../../base/async.ts';
import { messageOf } from '../../base/errors.ts';
import { Journal } from '../../base/state/journal.ts';
import { nowMicros, parseTime } from '../../base/time.ts';
import { OUTCOMES } from '../connections/outcome.ts';

export const commandRecordShape = z.object({
  id: z.string(),
  at: z.string(),
  by: z.string(),
  device: z.string(),
  kind: z.enum(['command', 'write']),
  name: z.string().describe('The command, or the point written'),
  input: z.unknown().optional().describe("The command's arguments, or the value written"),
  key: z.string().optional().describe('The idempotency key'),
  outcome: z.enum(OUTCOMES).optional().describe('Absent while it is under way'),
  reason: z.string().optional(),
  endedAt: z.string().optional(),
  unrecorded: z.string().optional().describe('Why it is missing from the journal'),
});
export type CommandRecord = Readonly<z.infer<typeof commandRecordShape>>;

export interface CommandEvents {
  /** Once when it starts, and again with its outcome. */
  command: CommandRecord;
}

const MAX_RECENT = 10_000;
const MAX_KEYS = 200_000;
const KEYS_LAST = 24 * 3600e6;
/** A disk that hangs must not keep an operator from switching. */
const LONGEST_WRITE = 1000;

/** Every command, on disk before it is sent and again with its outcome. */
export class CommandLog {
  private readonly recent = new Map<string, CommandRecord>();
  private readonly keyed = new Map<string, CommandRecord>();

  private constructor(private readonly journal: Journal<CommandRecord>) {}

  static async open(folder: string): Promise<CommandLog> {
    const log = new CommandLog(await Journal.open(folder));
    const latest = new Map<string, CommandRecord>();
    const keysFrom = nowMicros() - KEYS_LAST;
    for await (const record of log.journal.newestFirst()) {
      const enough = latest.size >= MAX_RECENT && (parseTime(record.at) ?? 0) < keysFrom;
      if (enough || latest.size >= MAX_KEYS) break;
      if (!latest.has(record.id) && (latest.size < MAX_RECENT || record.key !== undefined))
        latest.set(record.id, record);
    }
    const reason = 'the gateway stopped before the outcome was known';
    const unfinished: Promise<unknown>[] = [];
    for (const record of [...latest.values()].reverse()) {
      const ended: CommandRecord = record.outcome ? record : { ...record, outcome: 'unknown', reason };
      log.remember(ended);
      if (ended !== record) unfinished.push(log.write(ended));
    }
    await Promise.all(unfinished);
    return log;
  }

  remember(record: CommandRecord): void {
    this.recent.set(record.id, record);
    if (record.key !== undefined) this.keyed.set(record.key, record);
    if (this.recent.size > MAX_RECENT) this.recent.delete(this.recent.keys().next().value as string);
    if (this.keyed.size > MAX_KEYS) this.keyed.delete(this.keyed.keys().next().value as string);
  }

  /** Resolves with the reason if it could not be written. */
  write(record: CommandRecord): Promise<string | undefined> {
    const written = this.journal.append(record).then(() => undefined, messageOf);
    return within(LONGEST_WRITE, written, 'the disk did not answer');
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
