// Finds exact repeats: readings with the same device, time as sent, and values as an earlier one.
import { createHash } from 'node:crypto';
import type { DuckDBConnection } from '@duckdb/node-api';
import type { Micros } from '../../base/time.ts';
import { type Block, type Column, emptyColumn, FINGERPRINT, pointKey } from '../block.ts';
import type { Archive } from './archive.ts';
import { among, select } from './database.ts';
import { columnOf, during, readBlock, tableIn } from './tables.ts';

export interface LateRow {
  readonly row: number;
  readonly sentAt: Micros;
  readonly fingerprint: bigint;
}

const isFingerprint = ({ name }: { name: string }): boolean => name === FINGERPRINT.name;

function cellReader({ kind, cells, texts }: Column): (row: number) => string {
  if (kind === 'text') return (row) => `${texts[row]?.length}:${texts[row]}`;
  const values = kind === 'number' || kind === 'boolean' ? cells : new BigInt64Array(cells.buffer);
  return (row) => String(values[row]);
}

/**
 * Gives a 64-bit hash of a row as it was sent. It does not depend on the order of the columns or on absent points.
 * Files store these hashes, so the way they are made is part of the stored format.
 */
function fingerprinter(block: Block): (row: number) => bigint {
  const stored = block.columns.find(isFingerprint);
  const storedValues = stored && new BigInt64Array(stored.cells.buffer);
  const columns = block.columns
    .filter((column) => column !== stored)
    .map((column) => ({ key: pointKey(column), present: column.present, read: cellReader(column) }))
    .sort((a, b) => (a.key < b.key ? -1 : 1));
  return (row) => {
    if (stored?.present[row]) return storedValues?.[row] as bigint;
    let text = `${block.at[row]}\n${block.devices[row]}`;
    for (const { key, present, read } of columns) if (present[row]) text += `\n${key}\n${read(row)}`;
    return createHash('sha256').update(text).digest().readBigInt64LE(0);
  };
}

/** Divides `rows` of a batch's block, which still have their times as sent, into repeats and others. */
export async function findRepeats(
  connection: DuckDBConnection,
  archive: Archive,
  block: Block,
  rows: readonly number[],
): Promise<{ repeats: number[]; others: LateRow[] }> {
  const fingerprintOf = fingerprinter(block);
  const late = rows.map((row) => ({ row, sentAt: block.at[row] as number, fingerprint: fingerprintOf(row) }));
  const seen = await archivedFingerprints(connection, archive, block, late);
  const unchecked = new Set(rows);
  const times = new Set(late.map(({ sentAt }) => sentAt));
  const devices = new Set(rows.map((row) => block.devices[row]));
  const moved = block.columns.find(isFingerprint)?.present;
  for (let row = 0; row < block.length; row++) {
    const candidate = moved?.[row] || times.has(block.at[row] as number);
    if (candidate && devices.has(block.devices[row]) && !unchecked.has(row)) seen.add(fingerprintOf(row));
  }
  const repeats: number[] = [];
  const others: LateRow[] = [];
  for (const one of late) {
    if (seen.has(one.fingerprint)) repeats.push(one.row);
    else others.push(one);
    seen.add(one.fingerprint);
  }
  return { repeats, others };
}

/** A row that was moved has lost the time that it was sent with, so it keeps its fingerprint. */
export function keepFingerprints(block: Block, rows: readonly LateRow[]): void {
  const moved = rows.filter(({ row, sentAt }) => block.at[row] !== sentAt);
  if (moved.length === 0) return;
  if (!block.columns.some(isFingerprint)) block.columns.push(emptyColumn(FINGERPRINT, block.seq.length));
  const { present, cells } = block.columns.find(isFingerprint) as Column;
  const values = new BigInt64Array(cells.buffer);
  for (const { row, fingerprint } of moved) {
    present[row] = 1;
    values[row] = fingerprint;
  }
}

/** The fingerprints of the rows in files that `late` rows could be repeats of. */
async function archivedFingerprints(
  connection: DuckDBConnection,
  archive: Archive,
  { model, devices }: Block,
  late: readonly LateRow[],
): Promise<Set<bigint>> {
  const found = new Set<bigint>();
  for (const file of archive.files) {
    const table = file.table(model);
    if (!table) continue;
    const hasMoved = table.points.some(isFingerprint);
    // A row moves one microsecond for each row in its way, so never further than there were rows.
    const reach = hasMoved ? file.info.lastSeq : 0;
    const near = late.filter(({ sentAt }) => sentAt <= table.maxAt && sentAt + reach >= table.minAt);
    if (near.length === 0) continue;
    const keys = near.map(({ row }) => archive.keys.of(devices[row] as string));
    const times = near.map(({ sentAt }) => sentAt);
    const from = times.reduce((a, b) => Math.min(a, b));
    const to = times.reduce((a, b) => Math.max(a, b)) + reach + 1;
    const range = `${during(from, to)} AND ${among('key', [...new Set(keys)])}`;
    await archive.read(connection, file, model, async (alias) => {
      const source = tableIn(alias, model);
      if (hasMoved) {
        const column = columnOf(FINGERPRINT);
        const wanted = among(
          column,
          near.map(({ fingerprint }) => fingerprint),
        );
        const sql = `SELECT ${column} FROM ${source} WHERE ${range} AND ${wanted}`;
        for (const [fingerprint] of await select<[bigint]>(connection, sql)) found.add(fingerprint);
      }
      // Most late rows collide with nothing, so the values are read only after a cheap look at the times.
      const collisions = await select<[bigint]>(
        connection,
        `SELECT seq FROM ${source} SEMI JOIN (SELECT unnest(string_split('${keys.join()}', ','))::BIGINT AS key,
         make_timestamp(unnest(string_split('${times.join()}', ','))::BIGINT) AS ts) USING (key, ts) WHERE ${range}`,
      );
      if (collisions.length === 0) return;
      const clauses = `WHERE ${range} AND ${among('seq', collisions.flat())}`;
      const stored = await readBlock(connection, alias, table, clauses, archive.keys);
      const fingerprintOf = fingerprinter(stored);
      for (let row = 0; row < stored.length; row++) found.add(fingerprintOf(row));
    });
  }
  return found;
}
