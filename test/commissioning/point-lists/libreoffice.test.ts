import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { writePointList } from '../../../core/commissioning/point-lists/write.ts';
import { scratchFolder } from '../../support/gateway.ts';
import { lacks } from '../../support/tools.ts';
import { pointsIn } from './support.ts';

const POINTS = [
  { name: '电压', label: 'A相 <&>', address: '00001', type: 'bool', writable: true, labels: { 0: 'open', 1: '合闸' } },
  { name: '007', address: '40001.10', type: 'bool', description: 'constructor' },
  { name: 'toString', address: 'hr:2', type: 'int48', scale: 0.001, offset: -40.5, unit: '=1+1', description: 'a\nb' },
];

/** As a person would type it: Calc makes numbers of the addresses, and works the formula out. */
const TYPED = 'Meter\nName,Function,Address,Type,Scale,Unit\n温度,4,10,INT,=1/8,°C\nRun,1,7,BOOL,,\n';

it.skipIf(lacks('soffice'))(
  'LibreOffice opens an export, and the workbooks that it saves are read',
  { timeout: 180_000 },
  async () => {
    const folder = scratchFolder();
    writeFileSync(join(folder, 'ours.xlsx'), await writePointList(POINTS, 'xlsx'));
    writeFileSync(join(folder, 'typed.csv'), TYPED);
    const profile = `-env:UserInstallation=${pathToFileURL(join(folder, 'profile'))}`;
    const convert = (...rest) =>
      promisify(execFile)('soffice', [profile, '--headless', '--convert-to', 'xlsx', '--outdir', 'saved', ...rest], {
        cwd: folder,
      });
    await convert('ours.xlsx');
    // Commas, double quotes, UTF-8.
    await convert('--infilter=CSV:44,34,76', 'typed.csv');

    expect(await pointsIn(readFileSync(join(folder, 'saved/ours.xlsx')))).toEqual(POINTS);
    expect(await pointsIn(readFileSync(join(folder, 'saved/typed.xlsx')))).toEqual([
      { name: '温度', address: 'ir:10', type: 'int16', scale: 0.125, unit: '°C' },
      { name: 'Run', address: 'coil:7', type: 'bool' },
    ]);
  },
);
