// How far each sink has come. A cursor on disk may be behind, which repeats rows; it is never ahead.
import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { messageOf } from '../../base/errors.ts';
import type { Log } from '../../base/log.ts';
import { msg } from '../../base/messages.ts';
import { StateFile } from '../../base/state/state-file.ts';
import { formatTime, nowMicros } from '../../base/time.ts';
import type { History } from '../../history/contract.ts';
import type { SinkPlan } from './section.ts';

const SAVE_EVERY = 1000;
const MAX_INCIDENTS = 20;

export const sinkIncidentShape = z.object({
  at: z.string(),
  kind: z.enum(['lost', 'history-replaced', 'moved', 'events-dropped']),
  detail: z.string(),
});
export type SinkIncident = z.infer<typeof sinkIncidentShape>;

const count = z.number().int().nonnegative();

const cursorShape = z.object({
  id: z.string(),
  /** Names its folder of rows set aside, since an id may hold anything. */
  key: z.uuid(),
  kind: z.string(),
  address: z.string(),
  /** Every row up to this one was delivered, set aside or reported lost. */
  seq: count,
  /** It starts at history's oldest row, which has not been looked up yet. */
  unplaced: z.boolean(),
  /** The row at `seq`, by which another history is told from this one. */
  mark: z.object({ device: z.string(), at: z.number() }).optional(),
  setAside: count,
  lost: count,
  incidents: z.array(sinkIncidentShape),
  /** The same as `seq`, in the alarm journal. The first release stored none. */
  alarmSeq: count.optional(),
});
export type Cursor = z.infer<typeof cursorShape>;

export function placeAt(cursor: Cursor, start: SinkPlan['start'], lastSeq: number): void {
  cursor.seq = start === 'now' ? lastSeq : 0;
  cursor.unplaced = cursor.seq < lastSeq;
  cursor.mark = undefined;
}

export class Cursors {
  private readonly cursors: Map<string, Cursor>;
  private timer: NodeJS.Timeout | undefined;
  private failing = false;

  private constructor(
    private readonly file: StateFile<Cursor[]>,
    private readonly history: History,
    private readonly log: Log,
  ) {
    this.cursors = new Map(structuredClone(file.content).map((cursor) => [cursor.id, cursor]));
  }

  static async open(path: string, history: History, log: Log): Promise<Cursors> {
    const file = await StateFile.open(path, { version: 1, schema: z.array(cursorShape), empty: [] });
    return new Cursors(file, history, log);
  }

  all(): Cursor[] {
    return [...this.cursors.values()];
  }

  /** The sink's stored cursor, or a new one. Retention keeps what follows it from now on. */
  claim({ id, kind: { kind }, address, start }: SinkPlan): Cursor {
    let cursor = this.cursors.get(id);
    if (!cursor) {
      cursor = { id, key: randomUUID(), kind, address, seq: 0, unplaced: false, setAside: 0, lost: 0, incidents: [] };
      placeAt(cursor, start, this.history.lastSeq);
      this.cursors.set(id, cursor);
    }
    this.hold(cursor);
    return cursor;
  }

  drop({ id }: Cursor): void {
    this.cursors.delete(id);
    this.history.hold(holderOf(id), undefined);
  }

  hold({ id, seq }: Cursor): void {
    this.history.hold(holderOf(id), seq);
  }

  report(cursor: Cursor, kind: SinkIncident['kind'], detail: string): void {
    this.log.warn({ sink: cursor.id, kind, detail }, 'sink incident');
    const incidents = [...cursor.incidents, { at: formatTime(nowMicros()), kind, detail }];
    // The oldest of its own kind gives way, so that a frequent kind pushes out no other.
    const same = incidents.filter((incident) => incident.kind === kind);
    cursor.incidents = incidents.filter((incident) => same.length <= MAX_INCIDENTS || incident !== same[0]);
    this.saveSoon();
  }

  saveSoon(): void {
    this.timer ??= setTimeout(() => this.save(), SAVE_EVERY).unref();
  }

  /** Never rejects: a full disk must not stop delivery. */
  async save(): Promise<void> {
    clearTimeout(this.timer);
    this.timer = undefined;
    if (this.cursors.size === 0 && this.file.content.length === 0) return;
    try {
      await this.file.update(() => structuredClone(this.all()));
      this.failing = false;
    } catch (error) {
      if (!this.failing) this.log.error({ error: messageOf(error) }, 'sink cursors cannot be saved');
      this.failing = true;
      this.saveSoon();
      return;
    }
    // Holds follow the disk, where the next start will resume.
    for (const saved of this.file.content) {
      const current = this.cursors.get(saved.id);
      if (current?.key === saved.key) this.hold(saved.seq < current.seq ? saved : current);
    }
  }

  async close(): Promise<void> {
    await this.save();
    clearTimeout(this.timer);
  }
}

const holderOf = (id: string): string => msg`sink "${id}"`;
