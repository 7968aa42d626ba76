// Two readings of one device never share a time: an exact repeat is dropped, and a different reading is moved to the
// next free microsecond. The outcome depends only on the rows before, so a replay of the log gives the same result.
import type { DuckDBConnection } from '@duckdb/node-api';
import type { Micros } from '../../base/time.ts';
import { type Block, REPEATS, removeRows } from '../block.ts';
import type { Batch } from '../log/batch.ts';
import type { Archive } from './archive.ts';
import { among, type Database, select } from './database.ts';
import { findRepeats, keepFingerprints, type LateRow } from './repeats.ts';
import { during, tableIn } from './tables.ts';

/** Stored times are looked up in cells of this many microseconds. */
const CELL_BITS = 10;
const cellOf = (at: Micros): number => Math.floor(at / 2 ** CELL_BITS);

interface Timeline {
  readonly device: string;
  /** No row is later than this. */
  top: Micros;
  /** Every time from `runStart` to `runEnd` is taken. */
  runStart: Micros;
  runEnd: Micros;
}

/** A device's rows from its first one that is out of order. */
interface Late {
  readonly rows: number[];
  done: number;
  readonly taken: Set<Micros>;
  readonly cells: Set<number>;
}

const pastRun = (line: Timeline, at: Micros): Micros =>
  at >= line.runStart && at <= line.runEnd ? line.runEnd + 1 : at;

/** Records that a row which came with `wanted` got `at`, all times in between being taken. */
function take(line: Timeline, wanted: Micros, at: Micros): void {
  if (wanted < line.runStart || wanted > line.runEnd + 1) line.runStart = wanted;
  line.runEnd = at;
  if (at > line.top) line.top = at;
}

export class UniqueTimes {
  private readonly models = new Map<string, { top: Micros; lines: Map<string, Timeline> }>();

  constructor(
    private readonly archive: Archive,
    private readonly database: Database,
  ) {}

  readonly intern = (model: string, device: string): string => {
    const { top, lines } = this.modelOf(model);
    const known = lines.get(device);
    if (known) return known.device;
    lines.set(device, { device, top, runStart: Number.POSITIVE_INFINITY, runEnd: Number.NEGATIVE_INFINITY });
    return device;
  };

  private modelOf(model: string): { top: Micros; lines: Map<string, Timeline> } {
    let known = this.models.get(model);
    if (!known) {
      const top = this.archive.files.reduce(
        (latest, file) => Math.max(latest, file.table(model)?.maxAt ?? latest),
        Number.NEGATIVE_INFINITY,
      );
      known = { top, lines: new Map() };
      this.models.set(model, known);
    }
    return known;
  }

  /** Drops the repeats and moves the collisions among the batch's rows after `seq`. */
  async resolve(connection: DuckDBConnection, batch: Batch, seq: number): Promise<void> {
    const dropped: { seq: number; at: Micros; device: string }[] = [];
    for (const block of batch.blocks) {
      if (block.model === REPEATS) continue;
      const rows = this.takeRowsInOrder(block, seq);
      if (rows.length === 0) continue;
      const { repeats, others } = await this.database.retryWithMoreMemory(connection, () =>
        findRepeats(connection, this.archive, block, rows),
      );
      await this.placeLate(connection, block, others, repeats);
      keepFingerprints(block, others);
      for (const row of repeats)
        dropped.push({
          seq: block.seq[row] as number,
          at: block.at[row] as number,
          device: block.devices[row] as string,
        });
      removeRows(block, repeats);
    }
    batch.addRepeats(dropped.sort((a, b) => a.seq - b.seq));
  }

  /** A row that is later than all before it needs no look-up. Gives each device's rows from its first that is not. */
  private takeRowsInOrder(block: Block, seq: number): number[] {
    const { lines } = this.modelOf(block.model);
    const late = new Set<Timeline>();
    const rows: number[] = [];
    let row = block.length;
    while (row > 0 && (block.seq[row - 1] as number) > seq) row--;
    for (; row < block.length; row++) {
      const line = lines.get(block.devices[row] as string) as Timeline;
      const at = block.at[row] as number;
      if (at > line.top && (late.size === 0 || !late.has(line))) take(line, at, at);
      else {
        late.add(line);
        rows.push(row);
      }
    }
    return rows;
  }

  private async placeLate(connection: DuckDBConnection, block: Block, rows: readonly LateRow[], repeats: number[]) {
    const { lines } = this.modelOf(block.model);
    const late = new Map<Timeline, Late>();
    for (const { row } of rows) {
      const line = lines.get(block.devices[row] as string) as Timeline;
      if (!late.has(line)) late.set(line, { rows: [], done: 0, taken: new Set(), cells: new Set() });
      late.get(line)?.rows.push(row);
    }
    const repeated = new Set(repeats);
    const byDevice = new Map(Array.from(late, ([line, state]) => [line.device, state]));
    for (let row = 0; row < block.length; row++) {
      const state = byDevice.get(block.devices[row] as string);
      if (state && row < (state.rows[0] as number) && !repeated.has(row)) state.taken.add(block.at[row] as number);
    }
    let wanted = new Set<number>();
    for (const [line, { rows, cells }] of late) {
      for (const row of rows) cells.add(cellOf(pastRun(line, block.at[row] as number)));
      for (const cell of cells) wanted.add(cell);
    }
    for (let reach = 2; late.size > 0; reach *= 2) {
      const cells = [...wanted];
      await this.database.retryWithMoreMemory(connection, () => this.loadTaken(connection, block.model, late, cells));
      wanted = new Set();
      for (const [line, state] of late) {
        const missing = place(block, line, state);
        if (missing === undefined) late.delete(line);
        for (let cell = missing ?? 0; missing !== undefined && cell < missing + reach; cell++) {
          state.cells.add(cell);
          wanted.add(cell);
        }
      }
    }
  }

  private async loadTaken(connection: DuckDBConnection, model: string, late: Map<Timeline, Late>, cells: number[]) {
    const byKey = new Map(Array.from(late, ([line, state]) => [this.archive.keys.of(line.device), state]));
    for (const file of this.archive.files) {
      const table = file.table(model);
      const inside = table ? cells.filter((cell) => cell >= cellOf(table.minAt) && cell <= cellOf(table.maxAt)) : [];
      if (inside.length === 0) continue;
      inside.sort((a, b) => a - b);
      const found = await this.archive.read(connection, file, model, (alias) =>
        select<[bigint, number]>(
          connection,
          `SELECT key, epoch_us(ts)::DOUBLE FROM ${tableIn(alias, model)}
           WHERE ${during((inside[0] as number) * 2 ** CELL_BITS, ((inside.at(-1) as number) + 1) * 2 ** CELL_BITS)}
           AND ${among('key', [...byKey.keys()])} AND ${among(`(epoch_us(ts) >> ${CELL_BITS})`, inside)}`,
        ),
      );
      for (const [key, at] of found ?? []) byKey.get(key)?.taken.add(at);
    }
  }
}

/** Gives a device's late rows their times, until one needs a cell that is not loaded: then it returns that cell. */
function place(block: Block, line: Timeline, state: Late): number | undefined {
  for (let row = state.rows[state.done]; row !== undefined; row = state.rows[++state.done]) {
    const wanted = block.at[row] as number;
    let at = pastRun(line, wanted);
    for (; at <= line.top; at = pastRun(line, at + 1)) {
      if (state.taken.has(at)) continue;
      if (state.cells.has(cellOf(at))) break;
      return cellOf(at);
    }
    take(line, wanted, at);
    state.taken.add(at);
    block.at[row] = at;
  }
  return undefined;
}
