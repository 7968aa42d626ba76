import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import iconv from 'iconv-lite';
import { expect, it } from 'vitest';
import { runCli } from '../../support/cli.ts';
import { scratchFolder } from '../../support/gateway.ts';

function runImport(content, ...flags) {
  const path = join(scratchFolder(), 'points.csv');
  writeFileSync(path, content);
  return runCli(['import', path, ...flags]);
}

it('prints the points as JSON, and what it assumed apart from them', async () => {
  const text = '电表\r\n名称;地址;数据类型;系数;单位\r\n温度;40001;INT;0,1;℃\r\n';
  const { status, stdout, stderr } = await runImport(iconv.encode(text, 'gbk'));
  expect(JSON.parse(stdout)).toEqual([{ name: '温度', address: '40001', type: 'int16', scale: 0.1, unit: '℃' }]);
  expect(stderr).toContain('encoding gbk (a guess: see --encoding), delimiter ";", header in row 2');
  expect(status).toBe(0);
});

it('reads a sheet of a workbook', async () => {
  const path = fileURLToPath(new URL('../../commissioning/point-lists/workbooks/two-lists.xlsx', import.meta.url));
  const { stdout } = await runCli(['import', path, '--sheet', 'Drive']);
  expect(JSON.parse(stdout)).toEqual([{ name: 'speed', address: '40010', type: 'uint16' }]);
});

it('prints no point when one row is wrong, and names each wrong row', async () => {
  const text = 'name;address;type;scale\na;40001;INT\nb;DB1.DBW0;INT\nc;40003;INT;1,250\n';
  const { status, stdout, stderr } = await runImport(text, '--protocol', 'modbus-tcp');
  expect([status, stdout]).toEqual([1, '']);
  expect(stderr).toMatch(/row 3: address .*\n.*row 4: scale "1,250" could be .*\(--decimal\)/);
});

it('takes the encoding and the columns from its flags', async () => {
  const columns = ['name=A', 'address=B', 'type=C'].flatMap((column) => ['--column', column]);
  const bytes = iconv.encode('Ток,40001,INT', 'windows-1251');
  const { stdout } = await runImport(bytes, '--encoding', 'windows-1251', '--header-row', '0', ...columns);
  expect(JSON.parse(stdout)).toEqual([{ name: 'Ток', address: '40001', type: 'int16' }]);
});

it('names the flags that settle a doubt, and the rows that it skips', async () => {
  const text = 'name,address,type,gain\na,7,INT,10\nb,8,TIMER,1\n';
  const run = (...flags) => runImport(text, '--protocol', 'modbus-tcp', ...flags);
  expect((await run()).stderr).toContain('(--column scale=D or --column divisor=D or --ignore D)');
  expect((await run('--ignore', 'D')).stderr).toMatch(/row 2: address .*\(--table hr\|ir/);
  const { stdout, stderr } = await run('--column', 'divisor=D', '--table', 'ir', '--base', '1', '--skip-wrong');
  expect(JSON.parse(stdout)).toEqual([{ name: 'a', address: 'ir:6', type: 'int16', scale: 0.1 }]);
  expect(stderr).toContain('Skipped row 3: type "TIMER"');
});

it('names a file that is not there', async () => {
  const { status, stderr } = await runCli(['import', join(scratchFolder(), 'absent.csv')]);
  expect([status, stderr]).toEqual([1, expect.stringMatching(/there is no file .*absent.csv/)]);
});
