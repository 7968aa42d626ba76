import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { expect, test } from 'vitest';
import { formatTime } from '../../../core/base/time.ts';
import { openDatabase, select } from '../../../core/history/archive/database.ts';
import { restrictAccess } from '../../../core/history/sql/engine.ts';
import { checkStatement } from '../../../core/history/sql/guard.ts';
import {
  appendRows,
  archived,
  everything,
  meter,
  open,
  openWithManyFiles,
  scratchDirectory,
  settled,
  T0,
} from '../support.ts';

const limits = { maxRows: 100, timeout: 30_000 };
const devicesOf = () => [{ id: 'm1', tags: { room: `"A'` } }];

test('a model is one table across files, memory and changes of its points', async () => {
  const directory = scratchDirectory();
  const history = await openWithManyFiles(directory, { devicesOf });
  history.series('meter', 'm1', 'bus').append(T0 + 1, [230.5, true, -1n, 2n ** 64n - 1n, 'x']);
  await archived(history, directory);
  const points = [...meter.points, { name: 'Volts', kind: 'number' }];
  await history.define([
    { id: 'meter', points },
    { id: 'idle pump', points: [] },
  ]);
  history.series('meter', 'm2', 'bus').append(T0 + 2, [1, undefined, undefined, undefined, undefined, 2]);
  await settled(history);
  const result = await history.sql('SELECT * FROM meter ORDER BY ts; -- all', limits);
  expect(result.rows).toEqual([
    [formatTime(T0 + 1), 'm1', `"A'`, 230.5, true, '-1', '18446744073709551615', 'x', null],
    [formatTime(T0 + 2), 'm2', null, 1, null, null, null, null, 2],
  ]);
  expect(result.columns).toEqual(history.schema()[0].columns.map(({ name, type }) => ({ name, type })));
  expect(result.columns.map(({ name }) => name).join()).toBe('ts,device,room,volts,closed,balance,energy,note,Volts_2');
  expect((await history.sql('FROM "idle pump"', limits)).rows).toEqual([]);
  const first = await history.sql('WITH m AS (FROM Meter) SELECT device FROM m ORDER BY ts DESC', {
    ...limits,
    maxRows: 1,
  });
  expect(first).toMatchObject({ rows: [['m2']], truncated: true });
  const examples = readFileSync(new URL('../../../docs/history.md', import.meta.url), 'utf8').matchAll(
    /```sql\n(.*?)```/gs,
  );
  const answers = await Promise.all(Array.from(examples, ([, text]) => history.sql(text, limits)));
  expect(answers.map(({ rows }) => rows.length)).toEqual([2]);
});

test('a query reaches nothing but the models, and changes nothing', async () => {
  const directory = scratchDirectory();
  const history = await open(directory);
  await appendRows(history, 10);
  const file = join(directory, 'own.csv');
  writeFileSync(file, 'a\n1\n');
  const refused = {
    'DELETE FROM meter': 'one SELECT',
    'SELECT 1; SELECT 2': 'one SELECT',
    "SET memory_limit = '1GB'": 'one SELECT',
    'LOAD json': 'one SELECT',
    [`COPY meter TO '${file}'`]: 'one SELECT',
    [`FROM '${file}'`]: 'no table',
    [`FROM meter, read_csv('${file}')`]: 'read_csv',
    [`FROM range((SELECT count(*) FROM read_text('${file}')))`]: 'read_text',
    [`SELECT 1 FROM meter ORDER BY (FROM glob('${file}'))`]: 'glob',
    [`FROM (WITH "${file}" AS (SELECT 1) SELECT 1), "${file}"`]: 'no table',
    'FROM (WITH duckdb_databases AS (SELECT 1) SELECT 1), duckdb_databases': 'no table',
    'FROM file1.devices': 'not the table',
    'FROM information_schema.tables': 'not the table',
    "FROM query('SELECT 1')": 'query()',
    'SHOW ALL TABLES': 'Only the tables',
    "SELECT current_setting('temp_directory')": 'current_setting',
    "SELECT ('threads').current_setting()": 'current_setting',
    'DESCRIBE meter': 'Only the tables',
    'FROM (SUMMARIZE meter)': 'Only the tables',
    'EXPLAIN ANALYZE SELECT 1': 'one SELECT',
    'PRAGMA database_list': 'one SELECT',
    'CALL pragma_version()': 'one SELECT',
    "ATTACH ':memory:' AS more": 'one SELECT',
    "FROM query_table('duckdb_tables')": 'query_table',
    'FROM duckdb_settings()': 'duckdb_settings',
    'FROM meter POSITIONAL JOIN sqlite_master': 'no table',
    'FROM meter, LATERAL (FROM duckdb_views)': 'no table',
    'UNPIVOT duckdb_tables ON table_name': 'no table',
    'VALUES ((SELECT count(*) FROM pg_class))': 'no table',
    'FROM meter LIMIT (SELECT count(*) FROM duckdb_logs)': 'no table',
    'SELECT 1 UNION ALL SELECT count(*) FROM temp.main.meter': 'not the table',
    'SELECT list_transform([\'threads\'], lambda x: system.main."CURRENT_SETTING"(x))': 'current_setting',
    'SELEC 1': 'syntax error',
    'SELECT amps FROM meter': 'amps',
    "SELECT error('FATAL Error: has been invalidated, corrupt')": 'corrupt',
    '': 'one SELECT',
  };
  for (const [text, reason] of Object.entries(refused)) {
    const refusal = { code: 'invalid', message: expect.stringContaining(reason) };
    await expect(history.sql(text, limits), text).rejects.toMatchObject(refusal);
  }
  expect((await history.sql('SELECT sum(volts), 1e999 FROM meter, range(2)', limits)).rows).toEqual([[90, 'Infinity']]);
});

test('behind that check, DuckDB itself is locked to the history directory', async () => {
  const outside = join(scratchDirectory(), 'own.csv');
  writeFileSync(outside, 'a\n1\n');
  const { reader, close } = await openDatabase(scratchDirectory());
  await expect(reader.connection.run(`FROM read_csv('${outside}')`)).rejects.toThrow('Permission');
  await expect(reader.connection.run('SET enable_external_access = true')).rejects.toThrow('locked');
  await close();
});

test('an endless query holds up neither readings nor sinks, and ends on cancel, time or memory', async () => {
  const history = await open();
  const endless = 'SELECT sum(a.range * b.range) FROM range(1000000000) a, range(100000) b';
  const controller = new AbortController();
  const running = history.sql(endless, limits, controller.signal).catch((error) => error.code);
  await appendRows(history, 150_000);
  expect(await everything(history)).toHaveLength(150_000);
  controller.abort();
  expect(await running).toBe('cancelled');
  await expect(history.sql(endless, { ...limits, timeout: 200 })).rejects.toMatchObject({ code: 'timeout' });
  await expect(history.sql('SELECT list(range) FROM range(1000000000)', limits)).rejects.toMatchObject({
    code: 'too-large',
  });
  expect((await history.sql('SELECT count(*)::INT FROM meter', limits)).rows).toEqual([[150_000]]);
  expect(history.health().state).toBe('ok');
});

test('no built-in macro leads to a setting or to the catalog', async () => {
  const { reader, close } = await openDatabase(scratchDirectory());
  const macros = await select(
    reader.connection,
    `SELECT DISTINCT function_name FROM duckdb_functions() WHERE function_type = 'macro'
     AND regexp_matches(macro_definition, 'duckdb_|pragma_|pg_|current_(setting|schema|database|query)|read_')`,
  );
  expect(macros.length).toBeGreaterThan(5);
  const passed = [];
  for (const [name] of macros) {
    await checkStatement(reader.connection, `SELECT "${name}"()`).then(
      () => passed.push(name),
      () => {},
    );
  }
  await close();
  expect(passed).toEqual([]);
});

test('the query process can open no file but those lent to it, and change no setting', async () => {
  const folder = scratchDirectory();
  const [ofModel, other] = ['ofModel.csv', 'other.csv'].map((name) => join(folder, name));
  for (const path of [ofModel, other]) writeFileSync(path, 'a\n1\n');
  const instance = await DuckDBInstance.create(':memory:');
  const connection = await instance.connect();
  await restrictAccess(connection, { folder, files: [], copies: [ofModel], parts: [] });
  expect(await select(connection, `FROM read_csv('${ofModel}')`)).toEqual([[1n]]);
  await expect(connection.run(`FROM read_csv('${other}')`)).rejects.toThrow('Permission');
  await expect(connection.run('SET enable_external_access = true')).rejects.toThrow('locked');
  connection.closeSync();
  instance.closeSync();
});

test('one huge value ends its query, while the gateway stays small and takes readings', async () => {
  const history = await open();
  await appendRows(history, 10);
  const peak = () => process.resourceUsage().maxRSS / 1024;
  const before = peak();
  const huge = [
    "SELECT length(repeat('x', 2000000000 + count(*))) FROM meter",
    'SELECT len(range(250000000 + count(*))) FROM meter',
    "WITH RECURSIVE r(s) AS (SELECT 'x' UNION ALL SELECT s || s || s || s FROM r) SELECT max(length(s)) FROM r",
  ];
  for (const [place, text] of huge.entries()) {
    const ended = history.sql(text, limits).catch((error) => error.code);
    await appendRows(history, 1000, { first: 10 + place * 1000 });
    expect(await ended, text).toBe('too-large');
  }
  expect(peak() - before).toBeLessThan(200);
  expect((await history.sql('SELECT count(*)::INT FROM meter', limits)).rows).toEqual([[3010]]);
  expect(history.health().state).toBe('ok');
});

test('a result, a message and the queue each have a limit', async () => {
  const history = await open();
  const wide = await history.sql("SELECT repeat('x', 1000000) FROM range(40)", limits);
  expect([wide.rows.length, wide.truncated]).toEqual([16, true]);
  const { message } = await history.sql("SELECT error(repeat('x', 1000000))", limits).catch((error) => error);
  expect(message).toHaveLength(2001);
  const crowd = Array.from({ length: 9 }, () => history.sql('SELECT 1', limits).catch((error) => error.code));
  expect((await Promise.all(crowd)).filter((answer) => answer === 'too-many')).toHaveLength(1);
});
