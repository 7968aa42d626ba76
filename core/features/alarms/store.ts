import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { z } from 'zod';
import { messageOf } from '../../base/errors.ts';
import { Journal } from '../../base/state/journal.ts';
import { StateFile } from '../../base/state/state-file.ts';
import type { Instant } from '../../base/time.ts';
import { type Alarm, alarmShape, type Entry, ends } from './alarm.ts';

const JOURNAL_FILES = 64;
const ENTRIES_A_SNAPSHOT = 10_000;
const ENTRIES_A_WRITE = 500;
/** Entries that wait for the disk. Past this the oldest are lost from the journal, though not from the list. */
const MAX_UNWRITTEN = 50_000;
const RETRY_EVERY = 5000;

const snapshotShape = z.object({
  seq: z.number(),
  alarms: z.array(alarmShape),
  lastRaised: z.record(z.string(), z.string()),
});
type Snapshot = z.infer<typeof snapshotShape>;

/** Keeps alarms over a restart or a crash: a snapshot of the list now and then, and the journal since. */
export class Store {
  /** The detail of the latest alarm of each kind. */
  readonly lastRaised: Record<string, string>;
  private readonly alarms: Map<string, Alarm>;
  private seq: number;
  private unwritten: Entry[] = [];
  private writing: Promise<void> | undefined;
  private saving: Promise<void> | undefined;
  private problem: string | undefined;
  /** The journal has a gap, which only a snapshot can bridge. */
  private gapUpTo = 0;
  private retryAt: Instant = 0;

  private constructor(
    private readonly file: StateFile<Snapshot>,
    private readonly journal: Journal<Entry>,
  ) {
    const { seq, alarms, lastRaised } = file.content;
    this.seq = seq;
    this.lastRaised = { ...lastRaised };
    this.alarms = new Map(alarms.map((alarm) => [alarm.key, alarm]));
  }

  static async open(stateFolder: string): Promise<Store> {
    const empty = { seq: 0, alarms: [], lastRaised: {} };
    const file = await StateFile.open(join(stateFolder, 'alarms.json'), { version: 1, schema: snapshotShape, empty });
    const store = new Store(file, await Journal.open(join(stateFolder, 'alarms'), JOURNAL_FILES));
    const since: Entry[] = [];
    for await (const entry of store.newestFirst()) {
      if (entry.seq <= file.content.seq) break;
      since.push(entry);
    }
    for (const entry of since.reverse()) store.apply(entry);
    return store;
  }

  listed(): Alarm[] {
    return [...this.alarms.values()];
  }

  add(happened: Omit<Entry, 'seq'>): void {
    const entry = { seq: this.seq + 1, ...happened };
    this.apply(entry);
    if (this.unwritten.push(entry) > MAX_UNWRITTEN) {
      this.unwritten = this.unwritten.slice(ENTRIES_A_WRITE);
      this.gapUpTo = entry.seq;
    }
    if (this.problem === undefined) void this.flush();
  }

  /** Resolves once everything so far is on disk, or with the reason why it is not. */
  async flush(): Promise<string | undefined> {
    do {
      this.writing ??= this.write().finally(() => (this.writing = undefined));
      await this.writing;
    } while (this.unwritten.length > 0 && this.problem === undefined);
    return this.problem;
  }

  /** Takes a snapshot when one is due, and tries a failed disk again. */
  sweep(now: Instant): void {
    if (now < this.retryAt) return;
    this.retryAt = now + RETRY_EVERY;
    const saved = this.file.content.seq;
    if (this.problem !== undefined) void this.flush();
    if (this.seq - saved >= ENTRIES_A_SNAPSHOT || this.gapUpTo > saved) void this.save();
  }

  /** With the entries that the disk has not taken yet. */
  async *newestFirst(): AsyncGenerator<Entry> {
    let last = Infinity;
    let count = 0;
    for (const source of [[...this.unwritten].reverse(), this.journal.newestFirst()]) {
      for await (const entry of source) {
        // A long search must not hold up the sockets.
        if (++count % 500 === 0) await nextTurn();
        if (!(entry?.seq < last) || !entry.alarm) continue;
        last = entry.seq;
        yield entry;
      }
    }
  }

  async close(): Promise<void> {
    await this.flush();
    await this.saving;
    if (this.seq > this.file.content.seq) await this.save();
    await this.journal.close();
  }

  private apply(entry: Entry): void {
    this.seq = entry.seq;
    if (entry.alarm.detail !== undefined) this.lastRaised[entry.alarm.kind] = entry.alarm.detail;
    if (ends(entry)) this.alarms.delete(entry.alarm.key);
    else this.alarms.set(entry.alarm.key, entry.alarm);
  }

  private async write(): Promise<void> {
    // Lets the entries of this turn gather.
    await Promise.resolve();
    const batch = this.unwritten.slice(0, ENTRIES_A_WRITE);
    const last = batch.at(-1)?.seq ?? 0;
    try {
      await Promise.all(batch.map((entry) => this.journal.append(entry)));
      this.unwritten = this.unwritten.filter(({ seq }) => seq > last);
      this.problem = undefined;
    } catch (error) {
      this.problem = messageOf(error);
    }
  }

  private save(): Promise<void> {
    this.saving ??= this.file
      .update(() => ({ seq: this.seq, alarms: this.listed(), lastRaised: { ...this.lastRaised } }))
      // The journal still has it all, and the next sweep tries again.
      .catch(() => {})
      .finally(() => (this.saving = undefined));
    return this.saving;
  }
}
