import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { within } from '../../base/async.ts';
import { SwitchyardError } from '../../base/errors.ts';
import { Journal } from '../../base/state/journal.ts';
import { formatTime, type Micros } from '../../base/time.ts';
import { type AuditEntry, bounded, type Kind, type NewEntry } from './entry.ts';
import { DENIALS } from './refusals.ts';

export interface AuditQuery {
  readonly text?: string | undefined;
  readonly by?: string | undefined;
  readonly kind?: Kind | undefined;
  readonly device?: string | undefined;
  readonly denied?: boolean | undefined;
  readonly from?: Micros | undefined;
  readonly to?: Micros | undefined;
  readonly before?: number | undefined;
  readonly limit: number;
}

const MAX_SEARCHES = 8;
const MAX_UNWRITTEN = 20_000;
const READ_A_TURN = 2000;
const LONGEST_WRITE = 1000;

function matcherOf({
  text = '',
  by,
  kind,
  device,
  denied,
  from,
  to,
  before,
}: AuditQuery): (entry: AuditEntry) => boolean {
  const words = text.toLowerCase().split(/\s+/).filter(Boolean);
  const [first, end] = [from, to].map((at) => (at === undefined ? undefined : formatTime(at)));
  const who = by?.toLowerCase();
  return (entry) => {
    if (entry.seq >= (before ?? Infinity) || (first && entry.at < first) || (end && entry.at >= end)) return false;
    if ((kind && entry.kind !== kind) || (device !== undefined && entry.device !== device)) return false;
    if ((who && entry.by.toLowerCase() !== who) || (denied && !DENIALS.has(entry.outcome))) return false;
    if (words.length === 0) return true;
    const parts = [entry.by, entry.address, entry.action, entry.device, entry.detail, entry.outcome, entry.reason];
    const all = parts.join(' ').toLowerCase();
    return words.every((word) => all.includes(word));
  };
}

/** Numbers, stores and finds the entries. */
export class AuditJournal {
  private lastWrite: Promise<unknown> = Promise.resolve();
  private unwritten = 0;
  private searches = 0;

  private constructor(
    private readonly journal: Journal<AuditEntry>,
    private lastSeq: number,
  ) {}

  static async open(dataFolder: string): Promise<AuditJournal> {
    const journal = await Journal.open<AuditEntry>(join(dataFolder, 'state', 'audit'));
    for await (const { seq } of journal.newestFirst()) return new AuditJournal(journal, seq);
    return new AuditJournal(journal, 0);
  }

  /** Resolves once it is on disk. One that could not be written leaves a gap in `seq`. */
  async append(given: NewEntry): Promise<AuditEntry> {
    const entry = { seq: ++this.lastSeq, ...bounded(given) };
    if (this.unwritten >= MAX_UNWRITTEN) throw new Error(`${MAX_UNWRITTEN} entries are waiting for the disk`);
    this.unwritten++;
    const written = this.journal.append(entry).finally(() => this.unwritten--);
    this.lastWrite = written.catch(() => {});
    await written;
    return entry;
  }

  newestFirst(): AsyncGenerator<AuditEntry> {
    return this.journal.newestFirst();
  }

  /** Newest first. `next` is the `before` of the following page, if there is one. */
  async search(query: AuditQuery, signal: AbortSignal): Promise<{ entries: AuditEntry[]; next?: number | undefined }> {
    if (this.searches >= MAX_SEARCHES) throw new SwitchyardError('too-many', `${MAX_SEARCHES} searches are under way`);
    const matches = matcherOf(query);
    const entries: AuditEntry[] = [];
    let read = 0;
    this.searches++;
    try {
      await within(LONGEST_WRITE, this.lastWrite, undefined);
      for await (const entry of this.journal.newestFirst()) {
        // The field shares this thread.
        if (read++ % READ_A_TURN === 0) await nextTurn(undefined, { signal });
        if (!matches(entry)) continue;
        if (entries.length === query.limit) return { entries, next: entries.at(-1)?.seq };
        entries.push(entry);
      }
      return { entries };
    } finally {
      this.searches--;
    }
  }

  close(): Promise<void> {
    return this.journal.close();
  }
}
