import { expect, it } from 'vitest';
import { formatTime } from '../../core/base/time.ts';
import { BadValue, StaleValue } from '../../core/base/values/point.ts';
import { startGateway } from '../support/gateway.ts';

async function relay(settings, options) {
  const yard = await startGateway(
    {
      links: [{ id: 'in', kind: 'tcp-server', port: 0 }],
      models: [{ id: 'relay', protocol: 'json', points: [{ name: 'trip', type: 'bool' }, { name: 'amps' }] }],
      devices: [{ id: 'r', model: 'relay', link: 'in', ...settings }],
    },
    options,
  );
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

it('with store: change, stores a dated reading that is sent again only once, also after a restart', async () => {
  const { yard, update, now } = await relay({ store: 'change' });
  const reading = (trip, amps, at) => [
    { index: 0, reading: trip, at },
    { index: 1, reading: amps, at },
  ];
  const readings = [reading(false, 1, now - 3000), reading(true, 1, now - 2000), reading(true, 2, now - 1000)];
  for (const one of [...readings, ...readings.slice(1)]) await update(...one);
  const stored = await yard.rows('r');
  expect(stored.map(({ trip, amps }) => [trip ?? null, amps ?? null])).toEqual([
    [false, 1],
    [true, null],
    [null, 2],
  ]);
  await yard.stop();
  const again = await relay({ store: 'change' }, { folder: yard.folder });
  await again.update(...readings[2]);
  expect(await again.yard.rows('r')).toEqual(stored);
});
