// Keeps the server's schema in step with the site, and remembers what it has seen there until `forget`.

import { msg } from '../../base/messages.ts';
import type { Value } from '../../base/values/point.ts';
import type { StoredRow } from '../../history/contract.ts';
import type { SinkContext } from '../sinks/sink.ts';
import { kindOf } from './columns.ts';
import type { Database } from './database.ts';
import { DAY } from './settings.ts';
import { Subtables } from './subtables.ts';
import { pointColumn, Supertable } from './supertable.ts';

/** Where the rows of one model go. */
export interface Destination {
  readonly table: Supertable;
  /** The points that any of the rows has. */
  readonly points: readonly string[];
  /** The start of an insert, by device. */
  readonly clauses: ReadonlyMap<string, string>;
}

export class Schema {
  private since = performance.now();
  private databaseExists = false;
  /** Undefined for a model that has no supertable yet. */
  private readonly models = new Map<string, Subtables | undefined>();

  constructor(
    private readonly database: Database,
    private readonly keep: number | undefined,
    private readonly context: SinkContext,
  ) {}

  /** Milliseconds since the cache was last cleared. */
  get age(): number {
    return performance.now() - this.since;
  }

  forget(): void {
    this.since = performance.now();
    this.databaseExists = false;
    this.models.clear();
  }

  /** Makes or alters whatever these rows of one model need. Undefined when they have no value at all. */
  async prepare(model: string, rows: readonly StoredRow[], signal: AbortSignal): Promise<Destination | undefined> {
    const samples = widestValues(rows);
    if (samples.size === 0) return undefined;
    const kinds = new Map(this.context.model(model)?.points.map(({ name, kind }) => [name, kind]));
    for (const [name, value] of samples) if (!kinds.has(name)) kinds.set(name, kindOf(value));
    const columns = Array.from(kinds, ([name, kind]) => pointColumn(name, kind));

    await this.ensureDatabase(signal);
    let subtables = this.models.get(model) ?? (await this.load(model, signal));
    if (!subtables) {
      await Supertable.create(this.database, model, columns, signal);
      subtables = await this.load(model, signal);
      if (!subtables) throw new Error(msg`the supertable "${model}" was dropped just after it was made`);
    }
    const { table } = subtables;
    for (const column of columns) if (!table.columns.has(column.name)) await table.add(column, signal);
    for (const [name, value] of samples) {
      const column = table.columns.get(name);
      if (typeof value !== 'string' || !column || column.tag) continue;
      await table.widenFor(column, value, signal);
      // The longest text in bytes is not always the longest in characters, and a shorter one may still fit after
      // widening.
      if (column.type === 'VARCHAR' && !table.obstacles.has(name)) continue;
      for (const { values } of rows) {
        if (typeof values[name] === 'string') await table.widenFor(column, values[name], signal);
      }
    }

    const clauses = new Map<string, string>();
    for (const { device } of rows) {
      if (clauses.has(device)) continue;
      const now = this.context.device(device);
      const tags = now?.model === model ? now.tags : undefined;
      clauses.set(device, subtables.clauseOf(device, tags) ?? (await subtables.prepare(device, tags, signal)));
    }
    return { table, points: [...samples.keys()], clauses };
  }

  /** Pushes changed tags, also of devices that send nothing. It makes no database and no table. */
  async pushTags(signal: AbortSignal, only?: string): Promise<void> {
    for (const { id, model, tags } of [...this.context.devices()]) {
      if (only !== undefined && model !== only) continue;
      if (!this.models.has(model) && !this.databaseExists && !(await this.database.inspect(signal))) return;
      const subtables = this.models.has(model) ? this.models.get(model) : await this.load(model, signal);
      if (subtables?.has(id) && !subtables.clauseOf(id, tags)) await subtables.prepare(id, tags, signal);
    }
  }

  private async load(model: string, signal: AbortSignal): Promise<Subtables | undefined> {
    const table = await Supertable.open(this.database, model, this.context.log, signal);
    const subtables = table && (await Subtables.read(table, signal));
    this.models.set(model, subtables);
    return subtables;
  }

  private async ensureDatabase(signal: AbortSignal): Promise<void> {
    if (this.databaseExists) return;
    const { database, keep } = this;
    const found = await database.inspect(signal);
    if (!found) await database.create(keep, signal);
    else if (keep !== undefined && Math.ceil(keep / DAY) !== found.keepDays) {
      this.context.log.warn(
        { database: database.name, ...found },
        'the database exists with another KEEP, which stays',
      );
    }
    this.databaseExists = true;
  }
}

/** For each point, the value that asks most of a column: the longest text, or the largest whole number. */
function widestValues(rows: readonly StoredRow[]): Map<string, Value> {
  const widest = new Map<string, Value>();
  for (const { values } of rows) {
    for (const name in values) {
      const value = values[name] as Value;
      const known = widest.get(name);
      if (known === undefined || isWider(value, known)) widest.set(name, value);
    }
  }
  return widest;
}

function isWider(value: Value, known: Value): boolean {
  if (typeof value === 'bigint') return typeof known === 'bigint' && value > known;
  if (typeof value !== 'string') return false;
  return typeof known !== 'string' || Buffer.byteLength(value) > Buffer.byteLength(known);
}
