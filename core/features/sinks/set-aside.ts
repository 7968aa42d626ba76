import { rm } from 'node:fs/promises';
import { Mutex } from '../../base/async.ts';
import { Journal } from '../../base/state/journal.ts';
import { formatTime, nowMicros } from '../../base/time.ts';
import type { StoredRow } from '../../history/contract.ts';
import { type Reading, readingOf } from './message.ts';
import type { SetAside } from './sink.ts';

const FILES_KEPT = 16;
const MAX_REASON = 500;

export interface SetAsideEntry {
  readonly at: string;
  readonly reason: string;
  readonly row: Reading;
}

/** One sink's rows that the other side will never take. Its folder is made with the first. */
export class SetAsideList {
  private readonly mutex = new Mutex();
  private journal: Journal<SetAsideEntry> | undefined;

  constructor(private readonly folder: string) {}

  /** Resolves with their number once they are on disk. */
  async add(refused: readonly SetAside[], rows: readonly StoredRow[]): Promise<number> {
    const reasons = new Map(refused.map(({ seq, reason }) => [seq, String(reason).slice(0, MAX_REASON)]));
    const at = formatTime(nowMicros());
    const entries = rows.flatMap((row) => {
      const reason = reasons.get(row.seq);
      return reason === undefined ? [] : { at, reason, row: readingOf(row) };
    });
    if (entries.length > 0) await this.use((journal) => Promise.all(entries.map((entry) => journal.append(entry))));
    return entries.length;
  }

  /** Newest first. A row that was set aside again after a crash is listed once. */
  list(limit: number): Promise<SetAsideEntry[]> {
    return this.use(async (journal) => {
      const entries = new Map<string, SetAsideEntry>();
      for await (const entry of journal.newestFirst()) {
        const key = `${entry.row.seq} ${entry.row.at}`;
        if (!entries.has(key)) entries.set(key, entry);
        if (entries.size >= limit) break;
      }
      return [...entries.values()];
    });
  }

  erase(): Promise<void> {
    return this.mutex.run(async () => {
      await this.shut();
      await rm(this.folder, { recursive: true, force: true });
    });
  }

  close(): Promise<void> {
    return this.mutex.run(() => this.shut());
  }

  private async shut(): Promise<void> {
    await this.journal?.close();
    this.journal = undefined;
  }

  private use<Result>(work: (journal: Journal<SetAsideEntry>) => Promise<Result>): Promise<Result> {
    return this.mutex.run(async () => {
      this.journal ??= await Journal.open<SetAsideEntry>(this.folder, FILES_KEPT);
      return work(this.journal);
    });
  }
}
