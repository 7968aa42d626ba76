import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { formatTime } from '../../core/common/time.ts';
import { openDatabase } from '../../core/history/database.ts';
import { everything, filed, meter, open, openWithManyFiles, pour, scratchDirectory, settled, T0 } from './support.ts';

const limits = { maxRows: 100, timeout: 30_000 };
const devicesOf = () => [{ id: 'm1', tags: { room: `"A'` } }];

test('a model is one table across files, memory and changes of its points', async () => {
  const directory = scratchDirectory();
  const history = await openWithManyFiles(directory, { devicesOf });
  history.series('meter', 'm1', 'bus').append(T0 + 1, [230.5, true, -1n, 2n ** 64n - 1n, 'x']);
  await filed(history, directory);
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
  const examples = readFileSync(new URL('../../docs/history.md', import.meta.url), 'utf8').matchAll(
    /```sql\n(.*?)```/gs,
  );
  const answers = await Promise.all(Array.from(examples, ([, text]) => history.sql(text, limits)));
  expect(answers.map(({ rows }) => rows.length)).toEqual([2]);
});

test('a query reaches nothing but the models, and changes nothing', async () => {
  const directory = scratchDirectory();
  const history = await open(directory);
  await pour(history, 10);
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
    "SELECT repeat('x', 10)": 'no limit in size',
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
  await pour(history, 150_000);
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
