// Users' read-only SQL. Each query gets a connection of its own, with a view for each model that it names.
import { type DuckDBConnection, DuckDBTypeId, type DuckDBValue } from '@duckdb/node-api';
import { messageOf, SwitchyardError } from '../common/errors.ts';
import { formatTime } from '../common/time.ts';
import type { JsonValue } from '../values/point.ts';
import type { Attachment } from './attachment.ts';
import type { TableFacts } from './catalog.ts';
import type { SqlResult } from './contract.ts';
import { cancelled, isDamage, isOutOfMemory, quoteName, quoteText } from './database.ts';
import type { Snapshot } from './snapshot.ts';
import { checkStatement } from './sql-guard.ts';
import { folded, type SqlModel } from './sql-schema.ts';
import { columnOf, TYPES, tableIn } from './tables.ts';

export interface SqlPlan {
  readonly text: string;
  readonly maxRows: number;
  readonly models: readonly SqlModel[];
}

export const NEEDS_MEMORY = 'The query needs too much memory. Narrow its range of time, or ask for fewer columns.';
const MAX_RESULT_BYTES = 32 * 2 ** 20;
const SQL_MEMORY_MIB = 192;
/** Of the whole process: DuckDB does not count all that it uses. */
const MAX_GROWTH_BYTES = 512 * 2 ** 20;

export function runSql(snapshot: Snapshot, plan: SqlPlan): Promise<SqlResult> {
  const { database } = snapshot;
  return database.reader.runLong(async () => {
    const connection = await database.instance.connect();
    const guest = new AbortController();
    const held: Attachment[] = [];
    const memory = process.memoryUsage.rss();
    // Again and again, because DuckDB forgets an interrupt that comes between two statements.
    const watch = setInterval(() => {
      if (snapshot.signal.aborted) guest.abort(cancelled());
      if (process.memoryUsage.rss() - memory > MAX_GROWTH_BYTES)
        guest.abort(new SwitchyardError('too-large', NEEDS_MEMORY));
      if (guest.signal.aborted) connection.interrupt();
    }, 20);
    database.guest = guest;
    try {
      return await database.withMemory(database.reader.connection, SQL_MEMORY_MIB, async () => {
        await defineTables(connection, snapshot, plan, held);
        guest.signal.throwIfAborted();
        return execute(connection, plan);
      });
    } catch (error) {
      if (guest.signal.aborted) throw guest.signal.reason;
      if (error instanceof SwitchyardError) throw error;
      throw isOutOfMemory(error)
        ? new SwitchyardError('too-large', NEEDS_MEMORY)
        : new SwitchyardError('invalid', messageOf(error));
    } finally {
      clearInterval(watch);
      database.guest = undefined;
      connection.closeSync();
      for (const attachment of held) await attachment.release(database.reader.connection);
      await snapshot.archive.detachUnused(database.reader.connection);
    }
  }, snapshot.signal);
}

async function defineTables(connection: DuckDBConnection, snapshot: Snapshot, plan: SqlPlan, held: Attachment[]) {
  const { tables, defined } = await checkStatement(connection, plan.text);
  for (const name of tables) {
    const model = plan.models.find(({ table }) => folded(table.name) === name);
    const known = plan.models.map(({ table }) => table.name).join(', ');
    const unknown = `There is no table "${name}". The tables are: ${known}.`;
    if (model) await defineModel(connection, snapshot, model, held);
    else if (!defined.has(name)) throw new SwitchyardError('invalid', unknown);
    // Outside the scope of its WITH, the name would find a system view or a file. Now it finds this first.
    else await connection.run(`CREATE TEMP VIEW ${quoteName(name)} AS SELECT 1 WHERE error(${quoteText(unknown)})`);
  }
}

/** A model's points from one file. Values of an earlier kind are converted where they can be. */
function pointsFrom({ shape }: SqlModel, stored: TableFacts['points']): string {
  const columns = shape.points.map(({ name, kind }, place) => {
    const kinds = stored.filter((point) => point.name === name);
    const values = kinds.map((point) => `TRY_CAST(${columnOf(point)} AS ${TYPES[kind]})`);
    return `, ${values.length > 1 ? `coalesce(${values.join()})` : (values[0] ?? `NULL::${TYPES[kind]}`)} AS p${place}`;
  });
  return columns.join('');
}

async function defineModel(connection: DuckDBConnection, snapshot: Snapshot, model: SqlModel, held: Attachment[]) {
  const { shape, table, tags, tagged } = model;
  const parts = [`SELECT NULL::BIGINT AS key, NULL::TIMESTAMP AS ts${pointsFrom(model, [])} WHERE false`];
  const lists = ['SELECT NULL::BIGINT AS key, NULL::VARCHAR AS device WHERE false'];
  for (const file of snapshot.filesOf(shape.id)) {
    if (snapshot.signal.aborted) throw cancelled();
    const { attachment } = file;
    if (file.gone) continue;
    held.push(attachment);
    try {
      // Not on the user's connection, whose interrupt would also fail others who wait for this file.
      const alias = await attachment.acquire(snapshot.database.reader.connection);
      const points = pointsFrom(model, file.table(shape.id)?.points ?? []);
      parts.push(`SELECT key, ts${points} FROM ${tableIn(alias, shape.id)} WHERE true ${snapshot.bound(file)}`);
      lists.push(`FROM ${alias}.devices`);
    } catch (error) {
      if (!isDamage(error)) throw error;
      await snapshot.archive.condemn(snapshot.database.reader.connection, file, error);
    }
  }
  // No model can have a control character in its name.
  const devices = quoteName(`\t${table.name}`);
  const tagValues = Array.from(tagged, ([id, own]) => [
    id,
    ...tags.map((tag) => (Object.hasOwn(own, tag) ? own[tag] : null)),
  ]);
  await connection.run(
    `CREATE TEMP TABLE ${devices} AS SELECT key, device, tags FROM (SELECT DISTINCT * FROM (${unionOf(lists)}))
     LEFT JOIN (SELECT unnest($1::JSON::VARCHAR[][]) AS tags) ON tags[1] = device`,
    [JSON.stringify(tagValues)],
  );
  const values = [
    'ts',
    'device',
    ...tags.map((_, place) => `tags[${place + 2}]`),
    ...shape.points.map((_, place) => `p${place}`),
  ];
  const columns = table.columns.map(({ name }, place) => `${values[place]} AS ${quoteName(name)}`);
  await connection.run(
    `CREATE TEMP VIEW ${quoteName(table.name)} AS SELECT ${columns.join()} FROM (${unionOf(parts)}) JOIN ${devices} USING (key)`,
  );
}

/** A balanced tree, since DuckDB limits how deep a statement may nest. */
function unionOf(selects: string[]): string {
  const half = selects.length >> 1;
  return half === 0
    ? `${selects[0]}`
    : `(${unionOf(selects.slice(0, half))}) UNION ALL (${unionOf(selects.slice(half))})`;
}

async function execute(connection: DuckDBConnection, { text, maxRows }: SqlPlan): Promise<SqlResult> {
  await connection.run('BEGIN TRANSACTION READ ONLY');
  // Alone first, so that an error points into the user's own text.
  (await connection.prepare(text)).destroySync();
  const result = await connection.run(`FROM query(${quoteText(text)}) LIMIT ${maxRows + 1}`);
  const columns = result.columnNames().map((name, place) => ({ name, type: result.columnType(place).toString() }));
  const types = columns.map((_, place) => result.columnTypeId(place));
  const rows: JsonValue[][] = [];
  let bytes = 0;
  for (let index = 0; index < result.chunkCount; index++) {
    for (const values of result.getChunk(index).getRows()) {
      const row = values.map((value, place) => toCell(value, types[place]));
      for (const cell of row) bytes += typeof cell === 'string' ? 16 + cell.length : 16;
      if (rows.length === maxRows || bytes > MAX_RESULT_BYTES) return { columns, rows, truncated: true };
      rows.push(row);
    }
  }
  return { columns, rows, truncated: false };
}

function toCell(value: DuckDBValue, type: DuckDBTypeId | undefined): JsonValue {
  if (value === null || typeof value === 'boolean' || (typeof value === 'number' && Number.isFinite(value)))
    return value;
  if (type === DuckDBTypeId.TIMESTAMP || type === DuckDBTypeId.TIMESTAMP_TZ) {
    const micros = Number((value as { micros: bigint }).micros);
    if (Number.isSafeInteger(micros)) return formatTime(micros);
  }
  return String(value);
}
