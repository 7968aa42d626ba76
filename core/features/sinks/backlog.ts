// The rows that a sink has not had yet, and the only code that moves its cursor.

import { msg } from '../../base/messages.ts';
import type { Micros } from '../../base/time.ts';
import type { History, StoredRow } from '../../history/contract.ts';
import { type Cursor, type Cursors, placeAt } from './cursors.ts';
import type { SinkPlan } from './section.ts';

export const MAX_ROWS = 1000;
/** Bounds a batch of wide rows, and with it the time for which the socket thread is busy. */
const MAX_VALUES = 20_000;
const FIRST_ROWS = 100;

export interface Batch {
  readonly rows: readonly StoredRow[];
  /** Sequence numbers that have no row because the reading was a repeat. They are not lost. */
  readonly repeats: readonly number[];
  readonly after: number;
  /** History's last row when the batch was asked for. */
  readonly lastSeq: number;
  readonly epoch: number;
}

export class Backlog {
  /** The time of the oldest waiting row, once it has been read. */
  oldest: Micros | undefined;
  private limit = FIRST_ROWS;
  private ahead: Promise<Batch> | undefined;
  /** Changes when the cursor is put elsewhere, which voids the batches under way. */
  private epoch = 0;
  private verified = false;

  constructor(
    readonly cursor: Cursor,
    private readonly cursors: Cursors,
    private readonly history: History,
    private readonly start: () => SinkPlan['start'],
  ) {
    if (cursor.seq > history.lastSeq) {
      this.startOver(msg`History ends at reading ${history.lastSeq}, but this sink had reached ${cursor.seq}`);
    }
  }

  get size(): number {
    return Math.max(0, this.history.lastSeq - this.cursor.seq);
  }

  /** A whole batch is waiting. */
  get behind(): boolean {
    return this.size >= this.limit;
  }

  /** The next rows, while those after them are already being read. */
  async next(): Promise<Batch> {
    const { ahead } = this;
    this.ahead = undefined;
    const ready = await ahead;
    const batch = ready && this.follows(ready) ? this.enter(ready) : await this.peek(this.limit);
    const last = batch.rows.at(-1);
    if (last && this.history.lastSeq - last.seq >= this.limit) {
      this.ahead = this.read(last.seq, this.limit);
      this.ahead.catch(() => {});
    }
    return batch;
  }

  /** Looks at the oldest waiting rows, which also finds out what retention has taken. */
  async peek(limit = 1): Promise<Batch> {
    await this.verify();
    for (;;) {
      const batch = await this.read(this.cursor.seq, limit);
      if (this.follows(batch)) return this.enter(batch);
    }
  }

  delivered({ rows, repeats, epoch }: Batch): void {
    const last = rows.at(-1);
    if (!last || epoch !== this.epoch) return;
    this.noteLost(last.seq - this.cursor.seq - rows.length, last.seq, repeats);
    this.moveTo(last.seq, last);
    this.oldest = this.ahead ? last.at : undefined;
    let values = 0;
    for (const row of rows) for (const _ in row.values) values++;
    this.limit = Math.min(this.limit * 2, MAX_ROWS, Math.ceil((MAX_VALUES * rows.length) / (values + 1)));
  }

  /** Smaller batches get through a line that is too slow for a large one. */
  failed(): void {
    this.ahead = undefined;
    this.limit = Math.ceil(this.limit / 2);
  }

  place(start: SinkPlan['start']): void {
    this.epoch++;
    this.oldest = undefined;
    placeAt(this.cursor, start, this.history.lastSeq);
    this.cursors.hold(this.cursor);
    this.cursors.saveSoon();
  }

  private follows({ after, epoch }: Batch): boolean {
    return after === this.cursor.seq && epoch === this.epoch;
  }

  private async read(after: number, limit: number): Promise<Batch> {
    const { epoch } = this;
    const { lastSeq } = this.history;
    return { after, epoch, lastSeq, ...(await this.history.page(after, limit)) };
  }

  /** Steps over rows that are no longer in history. */
  private enter(batch: Batch): Batch {
    const { cursor } = this;
    const [first] = batch.rows;
    const before = first ? first.seq - 1 : batch.lastSeq;
    if (!cursor.unplaced) this.noteLost(before - cursor.seq, before, batch.repeats);
    if (cursor.unplaced || before > cursor.seq) this.moveTo(before);
    this.oldest = first?.at;
    return batch;
  }

  private moveTo(seq: number, row?: StoredRow): void {
    Object.assign(this.cursor, { seq, unplaced: false, mark: row && { device: row.device, at: row.at } });
    this.cursors.saveSoon();
  }

  private noteLost(missing: number, upTo: number, repeats: readonly number[]): void {
    const count = missing - repeats.filter((seq) => seq > this.cursor.seq && seq <= upTo).length;
    if (count <= 0) return;
    this.cursor.lost += count;
    const which = msg`${count} readings between ${this.cursor.seq + 1} and ${upTo}`;
    this.cursors.report(
      this.cursor,
      'lost',
      msg`${which} were never delivered: the size limit or damage removed them.`,
    );
  }

  private async verify(): Promise<void> {
    const { seq, mark } = this.cursor;
    if (!this.verified && mark) {
      const [row] = await this.history.after(seq - 1, 1);
      if (row?.seq === seq && (row.device !== mark.device || row.at !== mark.at)) {
        this.startOver(msg`Reading ${seq} in history is not the one that this sink delivered`);
      }
    }
    this.verified = true;
  }

  private startOver(finding: string): void {
    const start = this.start();
    const outcome =
      start === 'now'
        ? msg`It starts again from now, and seq repeats`
        : msg`It starts again from the beginning, and seq repeats`;
    this.cursors.report(
      this.cursor,
      'history-replaced',
      msg`${finding}: history was restored or replaced. ${outcome}.`,
    );
    this.place(start);
  }
}
