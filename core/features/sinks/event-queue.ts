import { msg } from '../../base/messages.ts';
import { JournalFollower } from '../../base/state/journal-follower.ts';
import type { Entry } from '../alarms/alarm.ts';
import type { Cursor, Cursors } from './cursors.ts';
import { alarmEventOf, type EventSources } from './events.ts';
import type { Outlet } from './outlet.ts';
import type { SinkEvent } from './sink.ts';

const MAX_WAITING = 20_000;
const AT_ONCE = 500;
const MAX_TRIES = 3;

interface Item {
  readonly event: SinkEvent;
  /** Of an event from the alarm journal. */
  readonly entry?: Entry;
  /** Its place among the alarms: its own `seq`, or the journal's last when it happened. */
  readonly place: number;
  tries: number;
}

/**
 * One sink's events, in the order in which they happened. Alarms come from their journal by a stored cursor.
 * The others wait in memory, where the oldest give way.
 */
export class EventQueue {
  /** Why an alarm is still waiting after the last attempt. */
  alarmRefusal: string | undefined;
  private readonly alarms: JournalFollower<Entry>;
  private waiting: Item[] = [];
  /** Read from the journal, and not offered yet. */
  private read: Item[] = [];
  private refused: Item[] = [];

  constructor(
    private readonly cursor: Cursor,
    private readonly cursors: Cursors,
    private readonly sources: EventSources,
  ) {
    this.alarms = new JournalFollower(sources.alarms.journal, cursor.alarmSeq, (first, last) =>
      this.lose(last - first + 1, msg`the journal no longer had entries ${first} to ${last}`),
    );
    cursor.alarmSeq = this.alarms.cursor;
  }

  get alarmBacklog(): number {
    return this.alarms.backlog;
  }

  get size(): number {
    return this.waiting.length + this.refused.filter(({ entry }) => !entry).length + this.alarmBacklog;
  }

  add(event: SinkEvent): void {
    if (this.waiting.push({ event, place: this.sources.alarms.journal.lastSeq, tries: 0 }) <= MAX_WAITING) return;
    this.drop(this.waiting.splice(0, MAX_WAITING / 10).length, msg`more than ${MAX_WAITING} were waiting`);
  }

  /** Forgets the events that wait in memory. Alarms stay. */
  clear(): void {
    this.waiting = [];
    this.refused = this.refused.filter(({ entry }) => entry);
  }

  /** For a sink that takes no events. */
  skipAll(): void {
    this.waiting = [];
    this.read = [];
    this.refused = [];
    this.alarmRefusal = undefined;
    this.alarms.skipToEnd();
  }

  storeCursor(): void {
    if (this.cursor.alarmSeq === this.alarms.cursor) return;
    this.cursor.alarmSeq = this.alarms.cursor;
    this.cursors.saveSoon();
  }

  /** False when any was refused. */
  async send(outlet: Outlet, reasonOf: (error: unknown) => string): Promise<boolean> {
    const batch = await this.nextBatch();
    const results: PromiseSettledResult<unknown>[] = await outlet
      .run((sink) => Promise.allSettled(batch.map(async ({ event }) => sink.event?.(event))))
      .catch((reason: unknown) => batch.map(() => ({ status: 'rejected', reason }) as const));
    const failure = results.find((result) => result.status === 'rejected');
    const reason = failure ? reasonOf(failure.reason) : '';
    const givenUp: Item[] = [];
    this.refused = [];
    // An outage refuses everything from some point on. So a refusal counts against an alarm only when the sink
    // took a later one, which shows that the fault lies in that alarm.
    let lastTaken = -1;
    for (const [index, { entry }] of batch.entries())
      if (entry && results[index]?.status === 'fulfilled') lastTaken = index;
    for (const [index, item] of batch.entries()) {
      if (results[index]?.status === 'rejected') {
        if (!item.entry || index < lastTaken) item.tries++;
        (item.tries < MAX_TRIES ? this.refused : givenUp).push(item);
        if (item.tries < MAX_TRIES) continue;
      }
      if (item.entry) this.alarms.done(item.entry);
    }
    const lost = givenUp.filter(({ entry }) => entry).length;
    if (lost > 0) this.lose(lost, msg`the sink kept refusing them while it took others: ${reason}`);
    if (givenUp.length > lost) this.drop(givenUp.length - lost, reason);
    this.alarmRefusal = this.refused.some(({ entry }) => entry) ? reason : undefined;
    return failure === undefined;
  }

  /** Those that were refused, then alarms and other events merged by their place. */
  private async nextBatch(): Promise<Item[]> {
    if (this.read.length === 0) {
      this.read = (await this.alarms.read(AT_ONCE)).map((entry) => {
        return { event: alarmEventOf(this.sources.devices, entry), entry, place: entry.seq, tries: 0 };
      });
    }
    const batch = [...this.refused];
    let taken = 0;
    while (batch.length < AT_ONCE) {
      const other = this.waiting[taken];
      const nextAlarm = this.read[0]?.place ?? this.alarms.readUpTo + 1;
      const item = other && other.place < nextAlarm ? this.waiting[taken++] : this.read.shift();
      if (!item) break;
      batch.push(item);
    }
    this.waiting.splice(0, taken);
    return batch;
  }

  private drop(count: number, why: string): void {
    this.cursors.report(this.cursor, 'events-dropped', msg`${count} events were dropped: ${why}`);
  }

  private lose(count: number, why: string): void {
    this.cursor.lost += count;
    this.cursors.report(this.cursor, 'lost', msg`${count} alarm events were never delivered: ${why}`);
  }
}
