import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import writeWorkbook from 'write-excel-file/node';
import { startGateway } from '../support/gateway.ts';

const SITE = `version: 1
links:
  - { id: bus, kind: tcp-client, host: 127.0.0.1, port: 9, enabled: false }
models:
  - { id: meter, protocol: modbus-rtu, params: { ct: 1 }, points: [{ name: p, address: "ir:0", type: int16 }] }
devices:
  - { id: m1, model: meter, link: bus, tags: { room: A } }
`;

async function reader() {
  const { call } = await startGateway(SITE);
  return async (bytes) => {
    const { columns, rows } = await call('deviceLists.read', { file: Buffer.from(bytes).toString('base64') });
    return [columns.map(({ key }) => key), ...rows.map(({ cells }) => cells)];
  };
}

test('headings are found under a title, in Chinese, in GBK and in a workbook', async () => {
  const read = await reader();
  const table = [
    ['一号配电室'],
    ['设备编号', '从站地址', 'CT', 'Room', '标签：楼层', '备注'],
    ['007', 2, 40, '东', '3', 'x'],
  ];
  const expected = [
    ['id', 'station', 'params.ct', 'tags.room', 'tags.楼层', undefined],
    ['007', '2', '40', '东', '3', 'x'],
  ];
  expect(await read(iconv.encode(table.map((row) => row.join(';')).join('\r\n'), 'gbk'))).toEqual(expected);
  expect(await read(await writeWorkbook(table.map((row) => row.map((value) => ({ value })))).toBuffer())).toEqual(
    expected,
  );
}, 60_000);

test('a number that a spreadsheet rounded, a shifted row and a file without headings are refused', async () => {
  const read = await reader();
  expect((await read('id,station,ct\nu1,１２,4.0E+01\n'))[1]).toEqual(['u1', '12', '4.0E+01']);
  await expect(read('id,station\nu1,1.23457E+11\n')).rejects.toThrow('changed cell B2');
  await expect(read('id,name,station\nu1,Hall, east,3\n')).rejects.toThrow('row 2 has more cells');
  await expect(read('u1,3\nu2,4\n')).rejects.toThrow('no row of headings');
  await expect(read('%PDF-1.4')).rejects.toMatchObject({ code: 'invalid' });
}, 60_000);
