// One model's supertable: what it has, and the changes that make room for more.
import type { Log } from '../../base/log.ts';
import type { ValueKind } from '../../base/values/point.ts';
import { COLUMN_TYPES, type Column, isText, lengthIn, typeOf } from './columns.ts';
import type { Database } from './database.ts';
import { quoteName } from './quoting.ts';
import { CODES, isRefusal, Refusal } from './transport.ts';

const FIRST_TEXT_BYTES = 256;
const TAG_CHARACTERS = 128;
const ASK_AGAIN_AFTER = 60_000;
const MAX_REMEMBERED = 10_000;

/** Too many or too wide columns or tags. */
const OVER_A_LIMIT = [9789, 9790, 9791, 9792, 9794, 9795];
/** Permanent refusals. After any other, such as a missing privilege, the rows are kept and sent again. */
const NO_ROOM = [...OVER_A_LIMIT, CODES.usedByTopic, CODES.usedByStream, CODES.badName, CODES.noColumn];

export const pointColumn = (name: string, kind: ValueKind): Column => ({
  name,
  type: COLUMN_TYPES[kind],
  length: FIRST_TEXT_BYTES,
  tag: false,
});

export const tagColumn = (name: string): Column => ({ name, type: 'NCHAR', length: TAG_CHARACTERS, tag: true });

const definitionOf = (column: Column): string => `${quoteName(column.name)} ${typeOf(column)}`;

export class Supertable {
  readonly sqlName: string;
  readonly time: string;
  readonly columns: Map<string, Column>;
  /** Why the server would not add or widen a column, by its name. */
  readonly obstacles = new Map<string, string>();
  private readonly refused = new Map<string, { reason: string; until: number }>();

  static async open(database: Database, model: string, log: Log, signal: AbortSignal): Promise<Supertable | undefined> {
    const columns = await database.describe(model, signal);
    return columns && new Supertable(database, model, columns, log);
  }

  /** Makes it with as many of `points` as the server allows. */
  static async create(database: Database, model: string, points: Column[], signal: AbortSignal): Promise<void> {
    const create = (columns: Column[]) =>
      database.cluster.run(
        `CREATE STABLE IF NOT EXISTS ${database.qualify(model)} (\`ts\` TIMESTAMP, ${columns.map(definitionOf).join(', ')}) ` +
          `TAGS (${definitionOf(tagColumn('device'))})`,
        { signal },
      );
    const choices = [points, ...points.slice(0, 3).map((point) => [point])];
    for (const columns of choices) {
      try {
        return void (await create(columns));
      } catch (error) {
        if (!isRefusal(error, ...NO_ROOM) || columns === choices.at(-1)) throw error;
      }
    }
  }

  private constructor(
    readonly database: Database,
    readonly model: string,
    [time, ...columns]: Column[],
    private readonly log: Log,
  ) {
    this.sqlName = database.qualify(model);
    this.time = time?.name ?? 'ts';
    this.columns = new Map(columns.map((column) => [column.name, column]));
  }

  async add(column: Column, signal: AbortSignal): Promise<void> {
    if (this.columns.has(column.name)) return;
    if (await this.alter('ADD', column, signal)) this.columns.set(column.name, column);
  }

  /** Doubles the column, so that text which keeps growing alters it seldom; failing that, adds just enough. */
  async widenFor(column: Column, text: string, signal: AbortSignal): Promise<void> {
    const needed = lengthIn(column, text);
    if (!isText(column) || needed <= column.length) return;
    for (const length of new Set([2 ** Math.ceil(Math.log2(needed)), needed])) {
      if (!(await this.alter('MODIFY', { ...column, length }, signal))) continue;
      column.length = length;
      return;
    }
  }

  /** Returns the reason for a refusal that `bearable` allows, and then does not retry that change for a while. */
  async attempt(
    sql: string,
    bearable: (refusal: Refusal) => boolean,
    signal: AbortSignal,
  ): Promise<string | undefined> {
    const known = this.refused.get(sql);
    if (known && known.until > performance.now()) return known.reason;
    try {
      await this.database.cluster.run(sql, { signal });
      this.refused.delete(sql);
      return undefined;
    } catch (error) {
      if (!(error instanceof Refusal && bearable(error))) throw error;
      if (!known) this.log.warn({ sql, error: error.message }, 'TDengine refused a change of its schema');
      if (this.refused.size >= MAX_REMEMBERED) this.refused.clear();
      this.refused.set(sql, { reason: error.description, until: performance.now() + ASK_AGAIN_AFTER });
      return error.description;
    }
  }

  private async alter(verb: 'ADD' | 'MODIFY', column: Column, signal: AbortSignal): Promise<boolean> {
    const sql = `ALTER STABLE ${this.sqlName} ${verb} ${column.tag ? 'TAG' : 'COLUMN'} ${definitionOf(column)}`;
    const reason = await this.attempt(sql, ({ serverCode }) => NO_ROOM.includes(serverCode), signal);
    if (reason === undefined) this.obstacles.delete(column.name);
    else this.obstacles.set(column.name, reason);
    return reason === undefined;
  }
}
