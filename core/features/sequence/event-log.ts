// The records on disk, in the order of their arrival.
import { existsSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Journal, parseLine } from '../../base/state/journal.ts';
import type { Micros } from '../../base/time.ts';
import { type Batch, type EventRecord, headOf } from './records.ts';

export const RECORDS_A_BATCH = 500;
const LINES_A_TURN = 20;
/** While the disk takes nothing, this many records wait in memory. */
const MAX_UNWRITTEN = 1_000_000;

/** What a finished file holds. */
export interface FileRange {
  readonly file: number;
  readonly lastSeq: number;
  readonly earliest: Micros;
  readonly latest: Micros;
}

export interface Search {
  readonly afterSeq?: number;
  readonly newestFirst?: boolean;
  readonly signal?: AbortSignal | undefined;
  /** Asked anew for each file and batch, so the search may narrow as it goes. */
  wants(earliest: Micros, latest: Micros): boolean;
}

export class EventLog {
  lastSeq = 0;
  /** Records that found no room, in memory or on disk. */
  lost = 0;
  private fresh: EventRecord[] = [];
  private unwritten: Batch[] = [];
  private waiting = 0;

  private constructor(
    private readonly folder: string,
    /** A site without event points gets no files. */
    private journal: Journal<Batch> | undefined,
    readonly ranges: Map<number, FileRange>,
  ) {}

  static async open(folder: string, known: readonly FileRange[]): Promise<EventLog> {
    const journal = existsSync(folder) ? await Journal.open<Batch>(folder) : undefined;
    const finished = known.filter(({ file }) => file < (journal?.currentFile ?? 0));
    return new EventLog(folder, journal, new Map(finished.map((range) => [range.file, range])));
  }

  get uncommitted(): boolean {
    return this.waiting > 0;
  }

  add(record: EventRecord): void {
    if (this.waiting >= MAX_UNWRITTEN) this.lost++;
    else {
      this.waiting++;
      if (this.fresh.push(record) === RECORDS_A_BATCH) this.seal();
    }
  }

  /** Gives every record so far a `seq`. */
  seal(): void {
    const records = this.fresh;
    if (records.length === 0) return;
    const times = records.map(([at]) => at);
    this.unwritten.push({ seq: ++this.lastSeq, earliest: Math.min(...times), latest: Math.max(...times), records });
    this.fresh = [];
  }

  /** What could not be written stays, for the next call. Calls must not overlap. */
  async write(): Promise<void> {
    this.seal();
    const batches = [...this.unwritten];
    const journal = this.journal ?? (await Journal.open<Batch>(this.folder));
    this.journal = journal;
    await Promise.all(batches.map((batch) => journal.append(batch)));
    this.unwritten = this.unwritten.slice(batches.length);
    for (const { records } of batches) this.waiting -= records.length;
  }

  /** A batch may come twice. */
  async *batches({ afterSeq = 0, newestFirst, signal, wants }: Search): AsyncGenerator<Batch> {
    this.seal();
    const inMemory = [...this.unwritten];
    const { journal } = this;
    if (!journal) return yield* inMemory;
    const files = await journal.files();
    for (const file of this.ranges.keys()) if (!files.includes(file)) this.ranges.delete(file);
    for (const file of newestFirst ? files : files.reverse()) {
      const range = this.ranges.get(file);
      if (range && (range.lastSeq <= afterSeq || !wants(range.earliest, range.latest))) continue;
      const finished = file < journal.currentFile;
      const lines = await journal.linesOf(file);
      if (finished && !range) this.noteRange(file, lines);
      let parsed = 0;
      for (const line of newestFirst ? lines.reverse() : lines) {
        const head = headOf(line);
        if (!head || head.seq <= afterSeq || !wants(head.earliest, head.latest)) continue;
        // A long search must not hold up the sockets.
        if (++parsed % LINES_A_TURN === 0) await nextTurn(undefined, { signal });
        const batch = parseLine(line) as Batch | undefined;
        if (batch) yield batch;
      }
      signal?.throwIfAborted();
    }
    yield* inMemory;
  }

  async close(): Promise<void> {
    await this.journal?.close();
  }

  private noteRange(file: number, lines: readonly string[]): void {
    let [lastSeq, earliest, latest] = [0, Infinity, -Infinity];
    for (const head of lines.map(headOf)) {
      if (!head) continue;
      lastSeq = Math.max(lastSeq, head.seq);
      earliest = Math.min(earliest, head.earliest);
      latest = Math.max(latest, head.latest);
    }
    if (lastSeq > 0) this.ranges.set(file, { file, lastSeq, earliest, latest });
  }
}
