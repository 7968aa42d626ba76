import fc from 'fast-check';
import { expect, test } from 'vitest';
import { catalogOf } from '../../../core/app/catalog.ts';
import { Checker } from '../../../core/base/problems.ts';
import { modelFromSample } from '../../../core/commissioning/probe/json-sample.ts';
import { compileModel } from '../../../core/site/model.ts';
import { startGateway } from '../../support/gateway.ts';

test('the model made from a sample reads that sample', async () => {
  const sample = `{"head": {"sn": 89860012345678901234, "timestamp": ${Date.now()}}, "seq": 7, "values": {"pm2.5": "12.5"},
    "u": [230, 231.5], "温度": 21, "door": true, "energy": 18446744073709551615, "in": {"t": 1}, "out": {"t": 2}}`;
  const { device, paths, points } = modelFromSample(sample);
  expect(device).toBe('89860012345678901234');
  expect(paths).toMatchObject({ device: 'head.sn', time: 'head.timestamp' });
  const site = await startGateway({
    links: [{ id: 'web', kind: 'http', port: 0, accept: 'made' }],
    models: [{ id: 'made', protocol: 'json', paths, points }],
  });
  await fetch(`http://127.0.0.1:${site.port('web')}/`, { method: 'POST', body: sample });
  expect(await site.good(device)).toEqual({
    ...{ seq_2: 7, pm2_5: 12.5, u_0: 230, u_1: 231.5, 温度: 21, door: true },
    ...{ energy: '18446744073709551615', t: 1, out_t: 2 },
  });
});

test.each([
  ['21.5', { points: [{ path: '$', type: 'float64' }] }],
  ['GET /up?device=a&t=2 HTTP/1.1', { device: 'a', points: [{ name: 't', type: 'float64' }] }],
  ['{"tags": [{"id": "T2", "v": 7, "q": true}]}', { points: [{ name: 'T2', path: 'tags[id=T2].v' }] }],
  ['{"meter-1": {"p": 1}}', { device: 'meter-1', paths: { devices: '$' }, points: [{ name: 'p' }] }],
  ['{"time": "20260701120000", "p": 1}', { paths: { time: 'time' }, time: { pattern: 'YYYYMMDDhhmmss' } }],
  [
    'home/a/t 21.5\nhome/a/relay ON',
    { device: 'a', topic: 'home/{device}/{point}', points: [{ name: 't' }, { type: 'bool', trueValue: 'ON' }] },
  ],
])('the sample %j is understood', (sample, expected) => expect(modelFromSample(sample)).toMatchObject(expected));

test.each([
  ['{"device": "p1", ', 'cannot be read'],
  ['[21.5]', 'must be an object'],
  [`{"${'k'.repeat(4097)}": 1}`, 'longer than 4096 characters'],
  ['{"device": "p1", "ts": 1797836400}', 'holds no value'],
  [`{"samples": [${Array(4001).fill(1)}]}`, "more values than a model's 4000 points"],
])('a sample that gives no model is refused with the reason: %#', (sample, reason) => {
  expect(() => modelFromSample(sample)).toThrow(reason);
});

test('whatever its keys are, the points get names that a model takes', () => {
  const key = fc.oneof(
    fc.constantFrom('at', 'SEQ', 'a', 'A', '__proto__', '$', ''),
    fc.string({ unit: 'grapheme', maxLength: 80, size: 'max' }),
  );
  const member = fc.oneof(fc.integer(), fc.dictionary(key, fc.array(fc.boolean(), { maxLength: 2 })));
  fc.assert(
    fc.property(fc.dictionary(key, member), (sample) => {
      const { paths, points } = modelFromSample(JSON.stringify({ ...sample, level: 1 }));
      const checker = new Checker();
      compileModel({ id: 'made', protocol: 'json', paths, points }, catalogOf(), checker, []);
      expect(checker.problems.filter(({ path }) => path.at(-1) === 'name')).toEqual([]);
    }),
    { seed: 3, numRuns: 100 },
  );
});
