import { randomUUID } from 'node:crypto';
import { msg } from '../../base/messages.ts';
import { formatTime, type Instant, nowMicros } from '../../base/time.ts';
import { type Alarm, type Change, ends, type Facts, keyOf, type Signature } from './alarm.ts';

/** Alarms of single devices stop being listed here. Those of links and of the gateway always are. */
export const MAX_LISTED = 10_000;
/** Raised this often within the window, an alarm is held active until it has been calm for as long. */
const CHATTER = { raises: 5, window: 60_000 };
const OVERFLOW: Facts = {
  key: keyOf('overflow'),
  kind: 'overflow',
  priority: 'high',
  message: msg`There are more alarms than can be listed`,
};

type Signer = Omit<Signature, 'at'>;
type Shelf = NonNullable<Alarm['shelved']>;

const timeNow = (): string => formatTime(nowMicros());

/** The alarms that are listed, and every step in their lives. Their causes and their storage are elsewhere. */
export class AlarmList {
  private readonly alarms = new Map<string, Alarm>();
  /** Keys of cleared alarms that wait for an acknowledgement, oldest first. They make way when the list is full. */
  private readonly cleared = new Set<string>();
  private readonly recentRaises = new Map<string, Instant[]>();
  private readonly calmSince = new Map<string, Instant>();
  private readonly shelfEnds = new WeakMap<Shelf, Instant>();
  private lastRefusal: Instant = performance.now();

  constructor(
    restored: Iterable<Alarm>,
    private readonly onChange: (change: Change) => void,
  ) {
    for (const alarm of restored) this.put(alarm);
  }

  all(): IterableIterator<Alarm> {
    return this.alarms.values();
  }

  get(key: string): Alarm | undefined {
    return this.alarms.get(key);
  }

  /** Whether its condition is present, as far as the list was told. */
  holds(key: string): boolean {
    return this.alarms.get(key)?.active === true && !this.calmSince.has(key);
  }

  /** Of one that is active already, only the facts change. False when the list has no room: ask again later. */
  raise(facts: Facts): boolean {
    const before = this.alarms.get(facts.key);
    if (before?.active) {
      this.calmSince.delete(facts.key);
      this.amend({ ...facts, value: before.value });
      return true;
    }
    if (!before && facts.device !== undefined && !this.makeRoom()) return false;
    this.newOccurrence(facts, before);
    return true;
  }

  /** Something that happened and is over: it stays listed until it is acknowledged. */
  pulse(facts: Facts): void {
    this.raise(facts);
    this.renew(facts.key);
    this.clear(facts.key);
  }

  /** A late alarm whose condition is over or superseded. `shelved` is the shelf of its rule's present alarm. */
  recordPast(facts: Facts, shelved: Shelf | undefined): void {
    if (this.alarms.has(facts.key)) return;
    const hasRoom = this.makeRoom();
    this.newOccurrence(facts, { occurrences: 0, shelved });
    this.retire(facts.key);
    // It cannot wait for room as a present condition can, so it is journalled at least.
    if (!hasRoom) this.record('dropped', this.alarms.get(facts.key) as Alarm, { note: msg`the list was full` });
  }

  /** It has become worse, so an acknowledgement no longer covers it. */
  renew(key: string): void {
    const alarm = this.alarms.get(key);
    if (!alarm?.active || !alarm.acknowledged) return;
    const { acknowledged: _, ...facts } = alarm;
    this.newOccurrence(facts, alarm);
  }

  amend(facts: Pick<Facts, 'key'> & Partial<Facts>): void {
    const before = this.alarms.get(facts.key);
    if (before && Object.entries(facts).some(([name, fact]) => before[name as keyof Facts] !== fact))
      this.record('changed', { ...before, ...facts });
  }

  clear(key: string): void {
    if (!this.holds(key)) return;
    if (this.alarms.get(key)?.chattering) this.calmSince.set(key, performance.now());
    else this.retire(key);
  }

  /** Clears it at once. `note` says why, when that is not because its condition has ended. */
  retire(key: string, note?: string): void {
    const alarm = this.alarms.get(key);
    this.calmSince.delete(key);
    if (note !== undefined) this.recentRaises.delete(key);
    if (alarm?.active)
      this.record('cleared', { ...alarm, active: false, chattering: undefined, clearedAt: timeNow() }, { note });
  }

  /** Returns the ids that it acknowledged. An occurrence that a later one has replaced is not among them. */
  acknowledge(ids: readonly string[], signer: Signer): string[] {
    const wanted = new Set(ids);
    const found = [...this.all()].filter(({ id, acknowledged }) => wanted.has(id) && !acknowledged);
    for (const alarm of found)
      this.record('acknowledged', { ...alarm, acknowledged: { at: timeNow(), ...signer } }, signer);
    return found.map(({ id }) => id);
  }

  shelve(keys: readonly string[], millis: number, signer: Signer): string[] {
    const shelved = { at: timeNow(), until: formatTime(nowMicros() + millis * 1000), ...signer };
    const found = [...new Set(keys)].flatMap((key) => this.alarms.get(key) ?? []);
    for (const alarm of found) this.record('shelved', { ...alarm, shelved }, signer);
    return found.map(({ key }) => key);
  }

  /** One that is still active comes back unacknowledged, as a new occurrence. */
  unshelve(keys: readonly string[], signer?: Signer): string[] {
    const found = [...new Set(keys)].flatMap((key) => this.alarms.get(key) ?? []).filter(({ shelved }) => shelved);
    for (const alarm of found) {
      const anew = alarm.active && { id: randomUUID(), acknowledged: undefined };
      this.record('unshelved', { ...alarm, ...anew, shelved: undefined }, signer);
    }
    return found.map(({ key }) => key);
  }

  /** Ends shelves and chatter whose time is up. */
  sweep(now: Instant): void {
    for (const [key, since] of this.calmSince) if (now - since >= CHATTER.window) this.retire(key);
    for (const [key, raises] of this.recentRaises)
      if (now - (raises.at(-1) ?? 0) >= CHATTER.window) this.recentRaises.delete(key);
    if (now - this.lastRefusal >= CHATTER.window) this.clear(OVERFLOW.key);
    const time = timeNow();
    const due: string[] = [];
    for (const { key, shelved } of this.all())
      if (shelved && (shelved.until <= time || now >= this.endOf(shelved, now))) due.push(key);
    this.unshelve(due);
  }

  /** On the monotonic clock, so that setting the wall clock back does not prolong a shelf. */
  private endOf(shelf: Shelf, now: Instant): Instant {
    const end = this.shelfEnds.get(shelf) ?? now + Date.parse(shelf.until) - Math.max(Date.now(), Date.parse(shelf.at));
    this.shelfEnds.set(shelf, end);
    return end;
  }

  private newOccurrence(facts: Facts, before: Pick<Alarm, 'occurrences' | 'shelved'> | undefined): void {
    const now = performance.now();
    // A backlog brings hours of excursions in a moment, which is not chatter.
    const raises = (facts.late ? [] : [...(this.recentRaises.get(facts.key) ?? []), now])
      .filter((at) => now - at < CHATTER.window)
      .slice(-CHATTER.raises);
    this.recentRaises.set(facts.key, raises);
    this.record('raised', {
      ...facts,
      id: randomUUID(),
      active: true,
      raisedAt: timeNow(),
      occurrences: (before?.occurrences ?? 0) + 1,
      chattering: raises.length >= CHATTER.raises || undefined,
      shelved: before?.shelved,
    });
  }

  private makeRoom(): boolean {
    if (this.alarms.size < MAX_LISTED) return true;
    const [oldest] = this.cleared;
    const alarm = oldest === undefined ? undefined : this.alarms.get(oldest);
    if (alarm) this.record('dropped', alarm, { note: msg`the list was full` });
    this.lastRefusal = performance.now();
    if (!this.holds(OVERFLOW.key)) this.raise(OVERFLOW);
    return alarm !== undefined;
  }

  private record(event: Change['event'], alarm: Alarm, signer?: Partial<Signer>): void {
    const change = { at: timeNow(), event, ...signer, alarm };
    if (ends(change)) {
      this.alarms.delete(alarm.key);
      this.cleared.delete(alarm.key);
    } else this.put(alarm);
    this.onChange(change);
  }

  private put(alarm: Alarm): void {
    this.alarms.set(alarm.key, alarm);
    if (alarm.active || alarm.shelved) this.cleared.delete(alarm.key);
    else this.cleared.add(alarm.key);
  }
}
