import { expect, it } from 'vitest';
import { translate } from '../../../core/base/messages.ts';
import { anyPolledRules } from '../../../core/commissioning/point-lists/rules.ts';
import { readInWorker } from '../../../core/commissioning/point-lists/worker-client.ts';
import { startGateway } from '../../support/gateway.ts';
import { read } from './support.ts';

const base64 = (text) => Buffer.from(text).toString('base64');

it("a list is checked against its model's protocol and points, with the problems in the order of rows", async () => {
  const yard = await startGateway('version: 1\n');
  const { problems } = await yard.call('pointLists.read', {
    file: base64('name,address,type\na,D100,INT\nb,40001,INT\nc,40002,INT\n'),
    model: { id: 'm', protocol: 'modbus-tcp', maxGap: 0, points: [{ name: 'B' }] },
  });
  expect(problems).toMatchObject([
    { row: 2, key: 'address', message: expect.stringContaining('"D100" is not a Modbus address') },
    { row: 3, key: 'name' },
  ]);
});

it('a workbook that the gateway writes, it reads', async () => {
  const yard = await startGateway('version: 1\n');
  const points = [{ name: 'level', path: 'tank.level', scale: 0.1, unit: '=m' }];
  const { file } = await yard.call('pointLists.write', { protocol: 'json', points, format: 'xlsx' });
  const list = await yard.call('pointLists.read', { file, model: { protocol: 'json' } });
  expect(list).toMatchObject({ format: 'xlsx', problems: [], rows: [{ row: 2, point: points[0] }] });
});

it('a reading that is given up does not hold up the next', async () => {
  const read = (signal) => readInWorker(Buffer.from('name,address,type\na,D0,INT'), { rules: anyPolledRules }, signal);
  const leaving = new AbortController();
  const [first, second] = [read(leaving.signal), read(new AbortController().signal)];
  setImmediate(() => leaving.abort());
  await expect(first).rejects.toThrow(/aborted/);
  expect((await second).rows).toHaveLength(1);
});

it('a model with parameters, or with only formulas, takes a list', async () => {
  const yard = await startGateway('version: 1\n');
  const points = [{ name: 'load', formula: 'ct * 2', unit: 'kW' }];
  for (const protocol of ['modbus-tcp', 'computed']) {
    const { file } = await yard.call('pointLists.write', { protocol, points, format: 'csv' });
    const list = await yard.call('pointLists.read', { file, model: { protocol, params: { ct: 40 } } });
    expect(list).toMatchObject({ problems: [], rows: [{ point: points[0] }] });
  }
});

it('says in Chinese how each type was read', async () => {
  const { notes } = await read('名称,地址,类型\n电压,40001,浮点数\n频率,40003,无符号整型\n');
  expect(notes.map((note) => translate(note, 'zh'))).toContain(
    '类型对应关系：浮点数 读作 float32，无符号整型 读作 uint16。',
  );
});
