import { join } from 'node:path';
import { z } from 'zod';
import { NumberedJournal } from '../../base/state/numbered-journal.ts';
import { StateFile } from '../../base/state/state-file.ts';
import type { Instant } from '../../base/time.ts';
import type { Feature } from '../feature.ts';
import { type Alarm, type AlarmFeed, alarmShape, type Change, type Entry, ends } from './alarm.ts';

const JOURNAL_FILES = 64;
const ENTRIES_A_SNAPSHOT = 10_000;
const RETRY_EVERY = 5000;

const snapshotShape = z.object({
  seq: z.number(),
  alarms: z.array(alarmShape),
  lastRaised: z.record(z.string(), z.string()),
});
type Snapshot = z.infer<typeof snapshotShape>;

/** Keeps alarms over a restart or a crash: a snapshot of the list now and then, and the journal since. */
export class AlarmStore implements Feature {
  /** The detail of the latest alarm of each kind. */
  readonly lastRaised: Record<string, string>;
  readonly feed: AlarmFeed;
  private readonly alarms: Map<string, Alarm>;
  private readonly listeners = new Set<(change: Change) => void>();
  private saving: Promise<void> | undefined;
  private retryAt: Instant = 0;

  private constructor(
    private readonly file: StateFile<Snapshot>,
    readonly journal: NumberedJournal<Entry>,
  ) {
    const { alarms, lastRaised } = file.content;
    this.lastRaised = { ...lastRaised };
    this.alarms = new Map(alarms.map((alarm) => [alarm.key, alarm]));
    this.feed = {
      journal,
      onChanged: (listener) => {
        this.listeners.add(listener);
        return () => void this.listeners.delete(listener);
      },
    };
  }

  static async open(stateFolder: string): Promise<AlarmStore> {
    const empty = { seq: 0, alarms: [], lastRaised: {} };
    const file = await StateFile.open(join(stateFolder, 'alarms.json'), { version: 1, schema: snapshotShape, empty });
    const journal = await NumberedJournal.open<Entry>(join(stateFolder, 'alarms'), {
      keep: JOURNAL_FILES,
      lastSeq: file.content.seq,
      revive: (stored) => stored.alarm && (stored as Entry),
    });
    const store = new AlarmStore(file, journal);
    for (const entry of await journal.after(file.content.seq, Infinity)) store.apply(entry);
    return store;
  }

  listed(): Alarm[] {
    return [...this.alarms.values()];
  }

  add(change: Change): void {
    if (change.event !== 'changed') this.apply(this.journal.add({ ...change, event: change.event }));
    else for (const listener of this.listeners) listener(change);
  }

  /** Resolves once everything so far is on disk, or with the reason why it is not. */
  flush(): Promise<string | undefined> {
    return this.journal.flush();
  }

  /** Takes a snapshot when one is due, and tries a failed disk again. */
  sweep(now: Instant): void {
    if (now < this.retryAt) return;
    this.retryAt = now + RETRY_EVERY;
    const { problem, lastSeq, droppedUpTo } = this.journal;
    const saved = this.file.content.seq;
    if (problem !== undefined) void this.flush();
    // Only a snapshot can bridge a gap in the journal.
    if (lastSeq - saved >= ENTRIES_A_SNAPSHOT || droppedUpTo > saved) void this.save();
  }

  async stop(): Promise<void> {
    await this.journal.close();
    await this.saving;
    if (this.journal.lastSeq > this.file.content.seq) await this.save();
  }

  private apply(entry: Entry): void {
    if (entry.alarm.detail !== undefined) this.lastRaised[entry.alarm.kind] = entry.alarm.detail;
    if (ends(entry)) this.alarms.delete(entry.alarm.key);
    else this.alarms.set(entry.alarm.key, entry.alarm);
  }

  private save(): Promise<void> {
    this.saving ??= this.file
      .update(() => ({ seq: this.journal.lastSeq, alarms: this.listed(), lastRaised: { ...this.lastRaised } }))
      // The journal still has it all, and the next sweep tries again.
      .catch(() => {})
      .finally(() => (this.saving = undefined));
    return this.saving;
  }
}
