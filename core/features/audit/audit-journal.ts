import { join } from 'node:path';
import { within } from '../../base/async.ts';
import { SwitchyardError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import { type Reader, searchFor } from '../../base/search.ts';
import { NumberedJournal, type Page } from '../../base/state/numbered-journal.ts';
import type { Micros } from '../../base/time.ts';
import { type AuditEntry, bounded, type Kind, type NewEntry } from './entry.ts';
import { publicAuditEntry } from './public-view.ts';
import { DENIALS } from './refusals.ts';

export interface AuditQuery extends Reader {
  readonly text?: string | undefined;
  readonly by?: string | undefined;
  readonly kind?: Kind | undefined;
  readonly device?: string | undefined;
  readonly denied?: boolean | undefined;
  readonly from?: Micros | undefined;
  readonly to?: Micros | undefined;
  readonly before?: number | undefined;
  readonly limit: number;
  /** More words by which an entry is found. */
  namesIn?(entry: AuditEntry): (string | undefined)[];
  /** For a role below engineer. What it is not shown is not searched either. */
  readonly restricted?: boolean;
}

const MAX_SEARCHES = 8;
const LONGEST_WRITE = 1000;

function matcherOf({
  text = '',
  by,
  kind,
  device,
  denied,
  namesIn,
  ...reader
}: AuditQuery): (entry: AuditEntry) => boolean {
  const has = searchFor(text.toLowerCase().split(/\s+/).filter(Boolean), reader);
  const who = by?.toLowerCase();
  return (entry) => {
    if (
      (kind && entry.kind !== kind) ||
      (device !== undefined && entry.device !== device && !entry.devices?.includes(device))
    )
      return false;
    if ((who && entry.by.toLowerCase() !== who) || (denied && !DENIALS.has(entry.outcome))) return false;
    const parts = [entry.by, entry.address, entry.action, entry.device, entry.detail, entry.outcome, entry.reason];
    return has([...parts, ...((text && namesIn?.(entry)) || [])], [entry.action, entry.outcome]);
  };
}

/** Stores and finds the entries. */
export class AuditJournal {
  private lastWrite: Promise<unknown> = Promise.resolve();
  private searches = 0;

  private constructor(private readonly journal: NumberedJournal<AuditEntry>) {}

  static async open(dataFolder: string): Promise<AuditJournal> {
    return new AuditJournal(await NumberedJournal.open(join(dataFolder, 'state', 'audit')));
  }

  /** Resolves once it is on disk. One that could not be written leaves a gap in `seq`. */
  append(given: NewEntry): Promise<AuditEntry> {
    const written = this.journal.append(bounded(given));
    this.lastWrite = written.catch(() => {});
    return written;
  }

  newestFirst(): AsyncGenerator<AuditEntry> {
    return this.journal.newestFirst();
  }

  /** Newest first. `next` is the `before` of the following page, if there is one. */
  async search(query: AuditQuery, signal: AbortSignal): Promise<Page<AuditEntry>> {
    if (this.searches >= MAX_SEARCHES)
      throw new SwitchyardError('too-many', msg`${MAX_SEARCHES} searches are under way`);
    this.searches++;
    try {
      await within(LONGEST_WRITE, this.lastWrite, undefined);
      const matches = matcherOf(query);
      const shown = (entry: AuditEntry): AuditEntry => (query.restricted ? publicAuditEntry(entry) : entry);
      const page = await this.journal.page({ ...query, signal, matches: (entry) => matches(shown(entry)) });
      return { ...page, entries: page.entries.map(shown) };
    } finally {
      this.searches--;
    }
  }

  close(): Promise<void> {
    return this.journal.close();
  }
}
