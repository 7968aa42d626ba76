import { expect, test } from 'vitest';
import { ALWAYS, everything, meter, open, scratchDirectory, settled, T0 } from './support.ts';

const query = { model: 'meter', device: 'm1', ...ALWAYS, limit: 100 };

test('every kind of value comes back exactly, before and after a restart', async () => {
  const directory = scratchDirectory();
  const given = [
    [-0.95, true, -(2n ** 63n), 2n ** 64n - 1n, "'; DROP TABLE x; -- 电表\0\n"],
    [0, false, 0x7ff0000000000001n, 0xfff0000000000001n, ''],
    [undefined, undefined, -1n, undefined, undefined],
    [],
  ];
  const expected = given.map((values, row) => ({
    seq: row + 1,
    model: 'meter',
    device: 'm1',
    at: T0 + row,
    values: Object.fromEntries(
      values.flatMap((value, n) => (value === undefined ? [] : [[meter.points[n].name, value]])),
    ),
  }));
  let history = await open(directory);
  const series = history.series('meter', 'm1', 'bus');
  for (const [row, values] of given.entries()) series.append(T0 + row, values);
  await settled(history);
  for (let run = 0; run < 2; run++) {
    expect(history.lastSeq).toBe(4);
    expect(await everything(history)).toStrictEqual(expected);
    expect(await history.rows(query)).toStrictEqual(expected);
    expect(await history.rows({ ...query, limit: 2, newest: true })).toStrictEqual(expected.slice(2));
    expect(await history.latest('meter')).toStrictEqual(expected.slice(3));
    expect(await history.trend({ ...query, point: 'balance', every: 1000, fn: 'min' })).toEqual([
      { name: 'meter', rows: [{ at: T0, value: -(2n ** 63n) }] },
    ]);
    expect(history.devices()).toEqual([{ id: 'm1', model: 'meter', link: 'bus' }]);
    await history.close();
    history = await open(directory);
  }
});
