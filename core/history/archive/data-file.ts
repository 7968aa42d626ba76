// One file of readings: what it holds, and how a batch gets into it.
import type { DuckDBConnection } from '@duckdb/node-api';
import { type Block, pointKey } from '../block.ts';
import type { Batch } from '../log/batch.ts';
import { type Attachment, SMALL_BLOCKS } from './attachment.ts';
import { memoryForColumns, select } from './database.ts';
import type { FileInfo, TableInfo } from './manifest.ts';
import {
  appendBlock,
  columnOf,
  createTable,
  type DeviceKeys,
  modelOfTable,
  pointOfColumn,
  TYPES,
  tableIn,
} from './tables.ts';

export class DataFile {
  /** Deleted or quarantined; queries that began earlier skip it. */
  removed = false;
  /** The devices that the file is known to list. */
  private readonly listed = new Set<string>();
  /** A commit failed, perhaps only after its rows were written. */
  private commitFailed = false;

  constructor(
    readonly info: FileInfo,
    public attachment: Attachment,
  ) {}

  get rows(): number {
    return this.info.tables.reduce((sum, table) => sum + table.rows, 0);
  }

  get columns(): number {
    return this.info.tables.reduce((sum, table) => sum + table.points.length + 3, 0);
  }

  /** In MiB, for what DuckDB keeps of the file until its checkpoint. */
  get memory(): number {
    const { unflushed, blockSize = SMALL_BLOCKS } = this.attachment;
    return unflushed ? memoryForColumns(this.columns, blockSize) : 0;
  }

  /** How many columns the file would have after taking these blocks. */
  columnsWith(blocks: readonly Block[]): number {
    const tables = new Map(this.info.tables.map(({ model, points }) => [model, points]));
    return blocks.reduce((sum, { model, columns }) => {
      const known = new Set(tables.get(model)?.map(pointKey));
      return sum + (tables.has(model) ? 0 : 3) + columns.filter((column) => !known.has(pointKey(column))).length;
    }, this.columns);
  }

  table(model: string): TableInfo | undefined {
    return this.info.tables.find((table) => table.model === model);
  }

  /** Reads `info` from the file itself. */
  async inspect(connection: DuckDBConnection): Promise<void> {
    await this.attachment.use(connection, async (alias) => {
      const found = await select<[string, { items: string[] }]>(
        connection,
        `SELECT table_name, list(column_name ORDER BY column_index) FROM duckdb_columns()
         WHERE database_name = '${alias}' AND table_name LIKE 'model:%' GROUP BY ALL`,
      );
      this.info.tables = [];
      this.info.lastSeq = 0;
      for (const [name, columns] of found) {
        const model = modelOfTable(name);
        const sql = `SELECT count(*), epoch_us(min(ts)), epoch_us(max(ts)), max(seq) FROM ${tableIn(alias, model)}`;
        const [rows = 0, minAt = 0, maxAt = 0, lastSeq = 0] = (await select(connection, sql)).flat().map(Number);
        this.info.tables.push({ model, points: columns.items.slice(3).map(pointOfColumn), rows, minAt, maxAt });
        this.info.lastSeq = Math.max(this.info.lastSeq, lastSeq);
      }
    });
    this.info.bytes = await this.attachment.size();
  }

  /** All of the batch or none of it, so the highest `seq` in a file says where replay begins. */
  async commit(
    connection: DuckDBConnection,
    batch: Pick<Batch, 'blocks' | 'lastSeq'>,
    keys: DeviceKeys,
  ): Promise<void> {
    if (this.commitFailed) {
      const actual = new DataFile({ ...this.info }, this.attachment);
      await actual.inspect(connection);
      if (actual.rows !== this.rows) throw new Error('FATAL Error: a commit that failed has left its rows');
    }
    this.commitFailed = true;
    const tables = structuredClone(this.info.tables);
    const unlisted = new Set<string>();
    await this.attachment.use(connection, async (alias) => {
      await connection.run('BEGIN');
      try {
        if (tables.length === 0) await connection.run(`CREATE TABLE ${alias}.devices (key BIGINT, device VARCHAR)`);
        for (const block of batch.blocks) {
          if (block.length === 0) continue;
          const table = await ensureColumns(connection, alias, tables, block.model, block.columns);
          await appendBlock(connection, alias, table.points, block, keys);
          table.rows += block.length;
          for (let row = 0; row < block.length; row++) {
            table.minAt = Math.min(table.minAt, block.at[row] as number);
            table.maxAt = Math.max(table.maxAt, block.at[row] as number);
            if (!this.listed.has(block.devices[row] as string)) unlisted.add(block.devices[row] as string);
          }
        }
        if (unlisted.size > 0) await listDevices(connection, alias, unlisted, keys);
        await connection.run('COMMIT');
      } catch (error) {
        await connection.run('ROLLBACK').catch(() => {});
        throw error;
      }
    });
    this.commitFailed = false;
    for (const device of unlisted) this.listed.add(device);
    this.info.tables = tables;
    this.info.lastSeq = batch.lastSeq;
    this.info.bytes = await this.attachment.size();
  }

  close(): void {
    this.info.state = 'closed';
    this.attachment.writable = false;
    this.listed.clear();
  }
}

/** Gives the model a table with a column for each of these points. Columns are never dropped or changed. */
async function ensureColumns(
  connection: DuckDBConnection,
  alias: string,
  tables: TableInfo[],
  model: string,
  wanted: TableInfo['points'],
): Promise<TableInfo> {
  const table = tables.find((known) => known.model === model);
  const known = new Set(table?.points.map(pointKey));
  const points = wanted.filter((point) => !known.has(pointKey(point))).map(({ name, kind }) => ({ name, kind }));
  if (!table) {
    await connection.run(createTable(alias, model, points));
    const created = { model, points, rows: 0, minAt: Number.MAX_SAFE_INTEGER, maxAt: Number.MIN_SAFE_INTEGER };
    tables.push(created);
    return created;
  }
  for (const point of points) {
    await connection.run(`ALTER TABLE ${tableIn(alias, model)} ADD COLUMN ${columnOf(point)} ${TYPES[point.kind]}`);
    table.points.push(point);
  }
  return table;
}

/** After a restart a device is listed again; readers ignore the duplicate. */
async function listDevices(connection: DuckDBConnection, alias: string, devices: Set<string>, keys: DeviceKeys) {
  const appender = await connection.createAppender('devices', 'main', alias);
  try {
    for (const device of devices) {
      appender.appendBigInt(keys.of(device));
      appender.appendVarchar(device);
      appender.endRow();
    }
  } finally {
    appender.closeSync();
  }
}
