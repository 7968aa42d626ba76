import { expect, test } from 'vitest';
import { open, settled } from '../support.ts';

const HOUR = 3600e6;
const START = Date.parse('2026-10-23T12:00:00Z') * 1000;

/** A reading each hour for four days, over the end of Europe's summer time. */
async function hourly() {
  const history = await open();
  await history.define([{ id: 'meter', points: [{ name: 'n', kind: 'number' }] }]);
  for (let n = 0; n < 96; n++) history.series('meter', 'm', 'bus').append(START + n * HOUR, [n]);
  await settled(history);
  return async (sql, more = {}) =>
    (await history.sql(sql, { maxRows: 100, timeout: 60_000, ...more })).rows.map((row) =>
      row.map((cell) => String(cell).replace(/^2026-10-|:00\.0+Z$/g, '')).join(' '),
    );
}

test('a query that names a zone compares and cuts days on its clock, and any other in UTC', async () => {
  const ask = await hourly();
  const days = (day) => `SELECT ${day}, count(*) FROM meter GROUP BY 1 ORDER BY 1 LIMIT 2 OFFSET 1`;
  for (const day of ["date_trunc('day', ts)", 'time_bucket(INTERVAL 1 DAY, ts)', "time_bucket('24 hours', ts)"])
    expect(await ask(days(day), { zone: 'Europe/Berlin' }), day).toEqual(['23T22:00 24', '24T22:00 25']);
  const buckets = days('time_bucket(INTERVAL 24 HOUR, ts)');
  expect(await ask(buckets)).toEqual(['24T00:00 24', '25T00:00 24']);
  expect(await ask(buckets, { zone: '+05:30' })).toEqual(['23T18:30 24', '24T18:30 24']);

  const atEight = "SELECT n, ts, ts::TIMESTAMP, hour(ts) FROM meter WHERE ts = '2026-10-24 08:00'";
  expect(await ask(atEight)).toEqual(['20 24T08:00 24T08:00 8']);
  for (const zone of ['Asia/Shanghai', '+08:00'])
    expect(await ask(atEight, { zone })).toEqual(['12 24T00:00 24T00:00 8']);
  await expect(ask(atEight, { zone: '+08:07' })).rejects.toThrow('by its name');

  const narrowed = { zone: 'Asia/Shanghai', from: START + HOUR, to: START + 3 * HOUR };
  const minutes = 'SELECT time_bucket(INTERVAL 1 MINUTE, ts), n FROM meter ORDER BY n';
  expect(await ask(minutes, narrowed)).toEqual(['23T13:00 1', '23T14:00 2']);
});
