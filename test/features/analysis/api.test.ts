import { expect, test } from 'vitest';
import { startGateway } from '../../support/gateway.ts';
import { startTdengine } from '../../support/tdengine.ts';

const site = {
  version: 1,
  links: [{ id: 'posts', kind: 'http', port: 0, accept: 'meter' }],
  models: [{ id: 'meter', protocol: 'json', points: [{ name: 'volts' }] }],
};
const posting = (body) => ({
  method: 'POST',
  headers: { 'content-type': 'application/json' },
  body: JSON.stringify(body),
});

test('one route asks local history or a sink, and says when it cuts a result short', async () => {
  const { url, database } = await startTdengine();
  const plant = await startGateway({ ...site, sinks: [{ id: 'archive', kind: 'tdengine', url, database }] });
  const { request } = await plant.serve();
  for (const volts of [230, 240])
    await fetch(`http://127.0.0.1:${plant.port('posts')}/`, posting({ device: 'm1', volts }));
  const ask = async (body) => (await request('/api/query', posting(body))).json();
  const sql = 'SELECT volts FROM meter ORDER BY ts';
  for (const source of [undefined, 'local', 'archive']) {
    await expect.poll(() => ask({ sql, source })).toMatchObject({ rows: [[230], [240]], truncated: false });
    expect(await ask({ sql, source, maxRows: 1 })).toMatchObject({ rows: [[230]], truncated: true });
    expect((await request('/api/query', posting({ sql: 'DROP TABLE meter', source }))).status).toBe(400);
    const { tables } = await (await request(`/api/query/schema${source ? `?source=${source}` : ''}`)).json();
    expect(
      tables
        .find(({ name }) => name === 'meter')
        .columns.map(({ role }) => role)
        .sort(),
    ).toEqual(['device', 'point', 'time']);
  }
  expect((await request('/api/query', posting({ sql, source: 'nowhere' }))).status).toBe(404);
  for (const wrong of [{ maxRows: 100_001 }, { timeout: '11m' }, { sink: 'archive' }, { sql: ' '.repeat(20_001) }])
    expect((await request('/api/query', posting({ sql, ...wrong }))).status).toBe(400);
});

test('an operator saves a query, which outlives a restart and is not replaced by accident', async () => {
  const first = await startGateway(site);
  const query = { name: '夜间 / load', sql: 'SELECT 1' };
  await expect(first.call('queries.save', query, { role: 'viewer' })).rejects.toMatchObject({ code: 'forbidden' });
  await first.call('queries.save', query, { role: 'operator' });
  await expect(first.call('queries.save', query)).rejects.toMatchObject({ code: 'conflict' });
  await first.call('queries.save', { ...query, sql: 'SELECT 2', source: 'archive', replace: true });
  await first.stop();
  const second = await startGateway(site, { folder: first.folder });
  expect(await second.call('queries.list', {}, { role: 'viewer' })).toMatchObject([
    { name: query.name, sql: 'SELECT 2', source: 'archive', savedBy: 'tester' },
  ]);
  const { request } = await second.serve();
  const remove = () => request(`/api/queries/${encodeURIComponent(query.name)}`, { method: 'DELETE' });
  expect([(await remove()).status, (await remove()).status]).toEqual([200, 404]);
  expect(await second.call('queries.list')).toEqual([]);
});
