// Damages a file of readings, having noted which readings go with it.
import { copyFileSync, existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import type { Rig } from './rig.ts';

/** DuckDB's three headers. */
const HEADERS = 3 * 4096;
const LONGER_THAN_A_BATCH = 10_000;

const HARMS = {
  'its first page is zeros': (bytes: Buffer) => bytes.fill(0, 0, 4096),
  'it is cut short': (bytes: Buffer) => bytes.subarray(0, HEADERS + 1000),
  'its blocks are garbled': (bytes: Buffer) => bytes.fill('garbled', HEADERS),
};

/** Those that hold their readings themselves, and not in DuckDB's write-ahead log. */
function wholeFiles(history: string): string[] {
  const isWhole = (path: string): boolean => !existsSync(`${path}.wal`) && statSync(path).size > HEADERS;
  return readdirSync(history).filter((name) => /(arrival|sorted)\.duckdb$/.test(name) && isWhole(join(history, name)));
}

/** Read from a copy, with DuckDB itself. */
async function ticketsIn(path: string, copy: string): Promise<number[]> {
  copyFileSync(path, copy);
  const instance = await DuckDBInstance.create(copy, { access_mode: 'READ_ONLY', threads: '1' });
  const connection = await instance.connect();
  const select = async (sql: string) => (await connection.runAndReadAll(sql)).getRows();
  const columns = await select(
    `SELECT table_name, column_name FROM duckdb_columns() WHERE column_name LIKE '%:ticket'`,
  );
  const tickets = [];
  for (const [table, column] of columns) tickets.push(await select(`SELECT "${column}" FROM "${table}"`));
  connection.closeSync();
  instance.closeSync();
  rmSync(copy);
  return tickets.flat(2).filter(Boolean).map(Number);
}

/** Whether `damaged/` has a file of this name with exactly these bytes. */
export function isSetAside(history: string, name: string, bytes: Buffer): boolean {
  const folder = join(history, 'damaged');
  const names = existsSync(folder) ? readdirSync(folder) : [];
  return names.some((found) => found.endsWith(name) && readFileSync(join(folder, found)).equals(bytes));
}

export async function damageHistory(rig: Rig): Promise<string> {
  const { gateway, history, ledger, random, until } = rig;
  if (wholeFiles(history).length === 0) {
    await until('history has a file', () => readdirSync(history).some((name) => name.endsWith('.wal')));
    // The next start closes it, or deletes it if its first commit was cut short. Then the next must have time to commit.
    let nextKill = 0;
    await until('history has closed a file', async () => {
      if (wholeFiles(history).length > 0) return true;
      if (performance.now() < nextKill) return false;
      await gateway.kill();
      await rig.untilWorking();
      nextKill = performance.now() + LONGER_THAN_A_BATCH;
    });
  }
  const name = random.pick(wholeFiles(history));
  const path = join(history, name);
  const harm = random.pick(Object.keys(HARMS));
  // What no sink had yet would be gone for good, and they could not be asked for everything.
  await rig.untilDelivered();
  let bytes: Buffer;
  await gateway.kill(async () => {
    for (const ticket of await ticketsIn(path, join(rig.folder, 'copy.duckdb'))) {
      ledger.readings[ticket - 1].destroyed = true;
    }
    bytes = HARMS[harm](readFileSync(path));
    writeFileSync(path, bytes);
    rig.damaged.push({ name, bytes });
  });
  await until(`${name} is set aside as it was (${harm})`, async () => {
    // Damage is noticed when the file is read.
    await gateway.ask(`/devices/${rig.breakers[0].id}/history?limit=100000`);
    return isSetAside(history, name, bytes) && !existsSync(path);
  });
  await rig.untilAlarm('history-damaged', name);
  return harm;
}
