import { expect, it } from 'vitest';
import { formatTime } from '../../core/base/time.ts';
import { BadValue, StaleValue } from '../../core/base/values/point.ts';
import { startGateway } from '../support/gateway.ts';

async function relay() {
  const yard = await startGateway({
    links: [{ id: 'in', kind: 'tcp-server', port: 0 }],
    models: [{ id: 'relay', protocol: 'json', points: [{ name: 'trip', type: 'bool' }, { name: 'amps' }] }],
    devices: [{ id: 'r', model: 'relay', link: 'in' }],
  });
  const { ingest, history, devices } = yard.gateway;
  devices.seen(yard.gateway.device('r'), performance.now());
  const update = async (...updates) => {
    if (ingest.update(yard.gateway.device('r'), updates)) await new Promise((done) => history.group.onSettled(done));
  };
  return { yard, update, now: Date.now() * 1000 };
}

it('keeps the time of each point, and every change of one', async () => {
  const { yard, update, now } = await relay();
  await update(
    { index: 0, reading: true, at: now - 3000 },
    { index: 1, reading: 900, at: now - 3000 },
    { index: 0, reading: false, at: now - 1000 },
  );
  expect(await yard.rows('r')).toMatchObject([
    { at: formatTime(now - 3000), trip: true, amps: 900 },
    { at: formatTime(now - 1000), trip: false },
  ]);
  expect((await yard.device('r')).points).toEqual({
    trip: { value: false, quality: 'good', at: formatTime(now - 1000) },
    amps: { value: 900, quality: 'good', at: formatTime(now - 3000) },
  });
});

it('shows a stale or bad point as such, and stores neither', async () => {
  const { yard, update } = await relay();
  await update({ index: 0, reading: new BadValue('between positions') }, { index: 1, reading: new StaleValue(5) });
  expect((await yard.device('r')).points).toMatchObject({
    trip: { quality: 'bad', reason: 'between positions' },
    amps: { value: 5, quality: 'stale' },
  });
  expect(await yard.rows('r')).toEqual([]);
});

it('stores a late reading and announces it, but does not show it over a newer one', async () => {
  const { yard, update, now } = await relay();
  const late = [];
  yard.gateway.events.on('late', ({ at, values }) => late.push([at, values[1]]));
  await update({ index: 1, reading: 2, at: now }, { index: 1, reading: 1, at: now - 5e6 });
  expect([await yard.good('r'), late, (await yard.rows('r')).length]).toEqual([{ amps: 2 }, [[now - 5e6, 1]], 2]);
});
