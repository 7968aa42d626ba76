import { describe, expect, onTestFinished, test } from 'vitest';
import { silentLog } from '../../../core/base/log.ts';
import { TREND_FUNCTIONS } from '../../../core/history/contract.ts';
import { openHistory } from '../../../core/history/store/history.ts';
import { scratchFolder } from '../../support/gateway.ts';
import { openSink, startTdengine } from '../../support/tdengine.ts';
import { installConnector } from '../../support/tdengine-plugins.ts';

const POINTS = { volts: 'number', closed: 'boolean', energy: 'uint64', balance: 'int64', mode: 'text' };
const TAGS = { a: { room: 'A' }, "o'x": { room: 'A' }, 泵: { room: 'NULL' }, NULL: {}, blank: { room: '' } };

/** The same readings in local history and in TDengine. */
async function fillBoth(scheme) {
  const server = await startTdengine();
  const folder = scratchFolder();
  installConnector(folder);
  const devices = Object.fromEntries(Object.entries(TAGS).map(([id, tags]) => [id, { model: 'm', tags }]));
  const td = openSink(server, { url: server.url.replace('http', scheme), folder, models: { m: POINTS }, devices });
  const history = await openHistory({
    ...{ directory: scratchFolder(), log: silentLog, onChange() {} },
    retention: { keep: 30 * 864e5, maxSize: 2 ** 30 },
    devicesOf: () => Object.entries(devices).map(([id, { tags }]) => ({ id, tags })),
  });
  onTestFinished(() => history.close());
  await history.define([{ id: 'm', points: Object.entries(POINTS).map(([name, kind]) => ({ name, kind })) }]);
  for (const [place, id] of Object.keys(TAGS).entries()) {
    const series = history.series('m', id, 'link');
    for (let step = 0; step < 24; step++) {
      // Quarters add up exactly in any order. Steps 12 to 17 leave buckets empty, and the first lie over a day apart.
      const at = td.start + step * 1_700_000 + place - (step < 3 ? (3 - step) * 90_000e6 : 0);
      const values = [
        step * 1.25 - place * 7,
        (step + place) % 3 === 0,
        2n ** 64n - 2n - BigInt(step),
        -(2n ** 62n) - BigInt(step),
        step % 4 ? `m${step}` : 'NULL',
      ];
      if (step < 12 || step > 17)
        series.append(
          at,
          values.map((value, point) => ((step + point) % 5 ? value : undefined)),
        );
    }
  }
  await new Promise((resolve) => history.group.onSettled(resolve));
  expect(await td.write(await history.after(0, 1000))).toEqual([]);
  const range = {
    model: 'm',
    point: 'volts',
    fn: 'avg',
    from: td.start + 6_000_000,
    to: td.start + 39_100_002,
    every: 7000,
  };
  async function compare(wish) {
    const query = { ...range, ...wish };
    const local = await history.trend(query);
    expect(await td.sink.trend(query), JSON.stringify(wish)).toEqual(local);
    return local;
  }
  return { ...server, ...td, range, compare };
}

describe('a trend from TDengine', () => {
  test.for(['http', 'ws'])('over %s has the buckets and values of local history', async (scheme) => {
    const { compare, start, devices } = await fillBoth(scheme);
    for (const [point, kind] of Object.entries(POINTS)) {
      for (const [index, fn] of (kind === 'text' ? ['first', 'last', 'count'] : TREND_FUNCTIONS).entries()) {
        const by = [undefined, 'device', 'room'][(index + point.length) % 3];
        expect(await compare({ point, fn, by, envelope: index % 2 === 0 })).not.toEqual([]);
      }
    }
    expect((await compare({ by: 'room' })).map(({ name }) => name)).toEqual(['', 'A', 'NULL']);
    expect(await compare({ by: 'device', devices: ["o'x", '泵', 'absent'], every: 250 })).toHaveLength(2);
    const [days] = await compare({ from: start - 4 * 86_400e6, every: 864e5, fn: 'count' });
    expect(days.rows.length).toBeGreaterThan(2);
    for (const empty of [{ devices: [] }, { from: start + 60e6, to: start + 70e6 }])
      expect(await compare(empty)).toEqual([]);
    expect(await compare({ by: 'unknown' })).toMatchObject([{ name: '' }]);
    devices.a.tags = { room: 'moved' };
    expect((await compare({ by: 'room' })).map(({ name }) => name)).toContain('moved');
  });

  test('is empty before the first reading, and is refused for what has no such function', async () => {
    const { sink, start } = openSink(await startTdengine(), { models: { m: POINTS } });
    const query = { model: 'm', point: 'volts', fn: 'avg', from: start, to: start + 1e6, every: 1000 };
    expect(await sink.trend(query)).toEqual([]);
    await expect(sink.trend({ ...query, point: 'mode' })).rejects.toThrow('is text');
  });

  test('that the server ended early is an error, not a shorter line', async () => {
    const { sink, range, relay } = await fillBoth('http');
    relay.meddle = async (sql, _path, forward) => {
      if (!sql.includes('INTERVAL')) return undefined;
      const answer = JSON.parse((await forward()).body);
      return JSON.stringify({ ...answer, data: answer.data.slice(0, -1) });
    };
    await expect(sink.trend(range)).rejects.toThrow('ended its answer early');
  });
});
