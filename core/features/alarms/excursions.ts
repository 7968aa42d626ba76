import { join } from 'node:path';
import { Journal } from '../../base/state/journal.ts';
import type { Micros } from '../../base/time.ts';

const JOURNAL_FILES = 2;
const MAX_PER_ALARM = 2000;
const MAX_REMEMBERED = 50_000;

/** A period for which a point was abnormal, by its device's clock. */
export interface Excursion {
  /** Of its alarm. */
  readonly key: string;
  /** Its `from` when it was begun, which names it in the journal. */
  readonly id: Micros;
  from: Micros;
  /** The first time at which it is known to be over; Infinity while there is none. */
  until: Micros;
}

/** JSON has no Infinity. */
type Stored = Omit<Excursion, 'until'> & { readonly until: Micros | null };

/** The excursions that have had their alarm, so that a reading that comes late, or again, raises no second one. */
export class Excursions {
  private readonly byKey = new Map<string, Excursion[]>();
  /** Oldest first. */
  private readonly all = new Set<Excursion>();
  private readonly unsaved = new Set<Excursion>();
  private saving: Promise<void> | undefined;

  private constructor(
    private readonly journal: Journal<Stored>,
    private readonly flushAlarms: () => Promise<unknown>,
  ) {}

  static async open(stateFolder: string, flushAlarms: () => Promise<unknown>): Promise<Excursions> {
    const journal = await Journal.open<Stored>(join(stateFolder, 'excursions'), JOURNAL_FILES);
    const latest = new Map<string, Excursion>();
    for await (const stored of journal.newestFirst()) {
      const name = `${stored?.key} ${stored?.id}`;
      if (stored?.key && !latest.has(name)) latest.set(name, { ...stored, until: stored.until ?? Infinity });
      if (latest.size >= MAX_REMEMBERED) break;
    }
    const excursions = new Excursions(journal, flushAlarms);
    for (const excursion of [...latest.values()].reverse()) excursions.remember(excursion);
    return excursions;
  }

  around(key: string, at: Micros): Excursion | undefined {
    return this.of(key).find(({ from, until }) => from <= at && at < until);
  }

  /** Whether an excursion ends between two times, given in either order. */
  hasBoundary(key: string, a: Micros, b: Micros): boolean {
    return this.of(key).some(({ until }) => Math.min(a, b) < until && until <= Math.max(a, b));
  }

  /** It ends where the next one begins, if not before. */
  begin(key: string, from: Micros, until: Micros): Excursion {
    const known = this.around(key, from);
    if (known) return known;
    const end = this.of(key).reduce((first, next) => (next.from > from ? Math.min(first, next.from) : first), until);
    const excursion = { key, id: from, from, until: end };
    this.remember(excursion);
    this.save(excursion);
    return excursion;
  }

  extendBack(excursion: Excursion, from: Micros): void {
    excursion.from = Math.min(excursion.from, from);
    this.save(excursion);
  }

  end(excursion: Excursion, at: Micros): void {
    excursion.until = Math.max(at, excursion.from + 1);
    this.save(excursion);
  }

  endOngoing(key: string, at: Micros): void {
    for (const excursion of this.of(key)) if (excursion.until === Infinity) this.end(excursion, at);
  }

  async close(): Promise<void> {
    await this.saving;
    await this.journal.close();
  }

  private of(key: string): readonly Excursion[] {
    return this.byKey.get(key) ?? [];
  }

  private remember(excursion: Excursion): void {
    const same = this.byKey.get(excursion.key) ?? [];
    this.byKey.set(excursion.key, same);
    same.push(excursion);
    this.all.add(excursion);
    const [oldest] = same.length > MAX_PER_ALARM ? same : this.all.size > MAX_REMEMBERED ? this.all : [];
    if (!oldest) return;
    this.all.delete(oldest);
    if (this.byKey.get(oldest.key)?.shift() && this.of(oldest.key).length === 0) this.byKey.delete(oldest.key);
  }

  private save(excursion: Excursion): void {
    this.unsaved.add(excursion);
    this.saving ??= this.write();
  }

  private async write(): Promise<void> {
    await Promise.resolve();
    while (this.unsaved.size > 0) {
      const batch = [...this.unsaved];
      this.unsaved.clear();
      // Alarms reach the disk first, so that a crash or a full disk can repeat an alarm but never hide one.
      if ((await this.flushAlarms()) !== undefined) continue;
      await Promise.allSettled(batch.map((excursion) => this.journal.append(excursion)));
    }
    this.saving = undefined;
  }
}
