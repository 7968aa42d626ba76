import { joined, msg } from '../../base/messages.ts';
import { ACTORS } from '../../base/roles.ts';
import { formatTime, nowMicros } from '../../base/time.ts';
import type { NewEntry } from './entry.ts';

const WINDOW = 60_000;
const MOST = { fromOne: 20, notSignedIn: 60 };

/** Outcomes that say that the caller had no right. */
export const DENIALS: ReadonlySet<string> = new Set(['unauthorized', 'forbidden', 'too-many']);

/** Keeps a flood of refused attempts from pushing everything else out of the journal: past a limit they are counted. */
export class Refusals {
  private readonly written = new Map<string, number>();
  private readonly skipped = new Map<string, { last: NewEntry; count: number }>();
  private notSignedIn = 0;
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly write: (entry: NewEntry) => void) {}

  add(entry: NewEntry): void {
    this.timer ??= setTimeout(() => this.flush(), WINDOW).unref();
    const anonymous = entry.kind === 'session' || entry.by === ACTORS.unknown;
    // Not a message: a key.
    const source = anonymous ? `from ${entry.address}` : `by ${entry.by}`;
    const written = this.written.get(source) ?? 0;
    if (written < MOST.fromOne && !(anonymous && this.notSignedIn >= MOST.notSignedIn)) {
      this.written.set(source, written + 1);
      if (anonymous) this.notSignedIn++;
      return this.write(entry);
    }
    const key = written > 0 ? source : 'others';
    this.skipped.set(key, { last: entry, count: (this.skipped.get(key)?.count ?? 0) + 1 });
  }

  flush(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    for (const { last, count } of this.skipped.values()) {
      const detail = msg`${count} more refused within a minute, of which this was the last`;
      this.write({ ...last, at: formatTime(nowMicros()), detail: joined([detail, last.detail], ': ') });
    }
    this.written.clear();
    this.skipped.clear();
    this.notSignedIn = 0;
  }
}
