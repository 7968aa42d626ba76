import { expect, it } from 'vitest';
import { probes, siteWith, startOnClock } from '../alarms/support.ts';

it('names the alarms that were acknowledged or shelved, also one that leaves the list by it', async () => {
  const rule = { id: 'high', model: 'probe', point: 'level', above: 5 };
  const yard = await startOnClock(
    siteWith(
      [rule],
      probes(13, (n) => ({ name: `Tank ${n}` })),
    ),
  );
  const { request } = await yard.serve();
  const entries = async (query) => (await (await request(`/api/audit?${query}`)).json()).entries;
  const newest = (action, language = 'en') =>
    expect.poll(async () => (await entries(`text=${action}&language=${language}`))[0], { timeout: 20_000 });
  for (const level of [6, 1]) yard.report('p0', { level });
  await yard.call('alarms.acknowledge', { ids: [yard.list()[0].id], note: 'seen' });
  expect(yard.list()).toEqual([]);
  await newest('alarms.acknowledge').toMatchObject({ device: 'p0', detail: 'level > 5 m\nnote: seen' });

  for (let n = 1; n <= 12; n++) yard.report(`p${n}`, { level: 6 });
  await yard.call('alarms.shelve', { keys: [...yard.list().map(({ key }) => key), 'gone'], for: '2h' });
  const detail = /^Tank 1: level > 5 m\n(.*\n){9}其他报警：2 条\n不在列表中的报警：1 条\n搁置 120 分钟$/;
  await newest('alarms.shelve', 'zh').toMatchObject({ detail: expect.stringMatching(detail) });
});
