import { existsSync, readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { catalogOf } from '../../../core/app/catalog.ts';
import { rulesOf } from '../../../core/commissioning/point-lists/rules.ts';
import { FORMATS } from '../../../core/commissioning/point-lists/shapes.ts';
import { writePointList } from '../../../core/commissioning/point-lists/write.ts';
import { sharedPath } from '../../support/shared.ts';
import { pointsIn, problemsIn, read } from './support.ts';

const under = (protocol, station?) => ({ rules: rulesOf(catalogOf().protocols, protocol, station) });
const modbus = under('modbus-tcp');
const lines = (text) => text.replaceAll(' / ', '\n');
const shared = (name) => readFileSync(sharedPath(`point-lists/${name}`));
const cases = existsSync(sharedPath('point-lists/index.json')) ? JSON.parse(shared('index.json')) : [];

describe.skipIf(cases.length === 0)('the lists in ../shared/point-lists', () => {
  const plain = (points) => points.map((point) => ({ scale: 1, offset: 0, writable: false, ...point }));
  it.each(cases)('$file gives its points', async ({ file, flags }) => {
    const table = flags.includes('--table') ? flags[flags.indexOf('--table') + 1] : undefined;
    const points = await pointsIn(shared(file), {
      ...under(flags[1]),
      table,
      skipWrong: flags.includes('--skip-wrong'),
    });
    expect(plain(points)).toEqual(plain(JSON.parse(shared(file.replace(/\.\w+$/, '.expected.json')))));
  });
});

describe('Modbus addresses', () => {
  it.each([
    ['name,fc,address,type / a,03H,0x10,u16 / b,3/6/16,0011H,u16 / c,1,4,bool', {}, 'hr:16 hr:17 coil:4'],
    ['name,type,address,data type / a,Holding Register,7,u16 / b,3x,7,u16', {}, 'hr:7 ir:7'],
    ['名称,功能码,地址,数据类型 / a,03,40001,u16 / b,04,30007,u16 / c,01,1,bool', {}, '40001 30007 coil:0'],
    ['name,function,address,type / a,4,33049,u16', { base: '0' }, 'ir:33049'],
    ['name,function,address,type / a,4,33049,u16', { base: 'modicon' }, '33049'],
    ['name,function,address,type / a,4,33049,u16 / b,4,3004,u16', {}, 'ir:33049 ir:3004'],
    ['name,address,type / a,33049,u16', { table: 'ir' }, 'ir:33049'],
    ['name,address,type / a,1,u16 / b,ir:1,u16', { table: 'hr', base: '1' }, 'hr:0 ir:1'],
    ['name,address,type / a,0,u16', { table: 'hr', base: '0', ...under('modbus-rtu', { oneBased: true }) }, 'hr:1'],
    ['name,address,type / a,000A,u16 / b,0010,u16', { table: 'hr' }, 'hr:10 hr:16'],
    ['name,address (hex),type / a,10,u16', { table: 'hr' }, 'hr:16'],
    ['name,address,type / a,4x0010,U_WORD / b,30001-30002,S_DWORD', {}, '40010 30001'],
    ['name,offset,type / a,10,u16', { table: 'hr' }, 'hr:10'],
    ['name,address,bit,type / a,40001,3,bool / b,40002,,u16', {}, '40001.3 40002'],
    ['name,function,address,type / a,Supply voltage,40005,u16', {}, '40005'],
  ])('of %s with %j', async (text, options, expected) => {
    const points = await pointsIn(lines(text), { ...modbus, ...options });
    expect(points.map(({ address }) => address).join(' ')).toBe(expected);
  });
});

describe('a column that could change a value', () => {
  const list = (titles, ...rows) =>
    [`name,address,type,${titles}`, ...rows.map((row, at) => `p${at},hr:${100 + 20 * at},${row}`)].join('\n');

  it.each([
    [list('divisor', 'u16,100'), { scale: 0.01 }],
    [list('exponent', 'u16,-2'), { scale: 0.01 }],
    [list('scale', 'u16,÷10'), { scale: 0.1 }],
    [list('scale', 'u16,10^-3'), { scale: 0.001 }],
    [list('unit', 'u16,V/10'), { scale: 0.1, unit: 'V' }],
    [list('unit', 'u16,0.1℃'), { scale: 0.1, unit: '℃' }],
    [list('unit', 'u16,1/min'), { unit: '1/min' }],
    [list('unit,scale', 'u16,0.1V,0.1'), { scale: 0.1, unit: 'V' }],
    [list('Formula', 'u16,x / 10'), { scale: 0.1 }],
    [list('conversion', 'u16,(raw - 400) / 10'), { scale: 0.1, offset: -40 }],
    [list('Raw Min,Raw Max,EU Min,EU Max', 'u16,4000,20000,0,100'), { scale: 0.00625, offset: -25 }],
    [list('Length', 'string,8', 'float,2'), { type: 'string', length: 16 }],
    [list('Length', 'string,8', 'float,4'), { type: 'string', length: 8 }],
    [list('Length (words)', 'unsigned,2'), { type: 'uint32' }],
    [list('Mixed Endian', 'float,TRUE'), { type: 'float32', order: 'CDAB' }],
    [list('Scan rate', 'floatsw,100'), { type: 'float32', order: 'CDAB' }],
    [list('Offset', 'u16,-40', 'u16,0', 'u16,-40'), { offset: -40 }],
  ])('is understood in %j', async (text, settings) => {
    expect((await pointsIn(text, modbus))[0]).toEqual({ name: 'p0', address: 'hr:100', type: 'uint16', ...settings });
  });

  it.each([
    [list('Gain', 'u16,10', 'u16,100'), /column D "Gain" could multiply or divide/],
    [list('Scale factor', 'u16,-1', 'u16,-2'), /factors or powers of ten/],
    [list('Offset', 'u16,0', 'u16,2', 'u16,6'), /could hold addresses/],
    [list('Length', 'string,8'), /could count bytes or registers/],
    [list('小数位', 'u16,1'), /could move the decimal point/],
    [list('Gain', 'u16,１０'), /could multiply or divide/],
    [list('Formula', 'u16,0.1'), /^2 formula: .* is a constant/],
    [list('Formula', 'u16,value *'), /^2 formula: /],
    [lines('name,register type,address,type / a,Halteregister,32600,u16'), /column B .* is not understood/],
    [list('Mask', 'u16,0x00FF'), /column D "Mask" could change the values/],
    [list('Wertigkeit', 'u16,0.1', 'u16,1'), /column D "Wertigkeit" could change the values/],
    [list('Slave ID', 'u16,1', 'u16,2'), /names several stations/],
    [list('Register type', 'u16,4'), /could hold function codes/],
    [list('unit', 'u16,V x10'), /^2 unit: .* could multiply or divide/],
    [list('unit,scale', 'u16,0.1V,10'), /^2 scale: is 0.1, but another cell says 10/],
    [list('transform', 'u16,mod10k(True)'), /^2 scale: .* is not a scale and an offset/],
    [list('registers', 'int,2'), /^2 length: is 4 bytes, but int16 has 2/],
    [list('function', 'u16,4'), /^2 address: .* not in the row's table/],
    [lines('name,function,address,type / a,4,33049,u16'), /^2 address: .* could be the address on the wire/],
    [lines('name,function,address,type / a,4,0010,u16'), /^2 address: .* decimal or hex/],
    [lines('name,address,type / a,32600,u16 / b,100,u16 / c,52000,u16'), /^2 address: .* which Modbus table/],
  ])('is asked about in %j', async (text, expected) => {
    expect(await problemsIn(text, modbus)).toMatch(expected);
  });

  it('is settled by choosing what it holds, or by ignoring it', async () => {
    const scaleWith = async (options) => (await pointsIn(list('Gain', 'u16,10'), options))[0].scale;
    expect(await scaleWith({ columns: { divisor: 'Gain' } })).toBe(0.1);
    expect(await scaleWith({ columns: { scale: 'D' } })).toBe(10);
    expect(await scaleWith({ ignore: ['gain'] })).toBeUndefined();
  });

  it.each(FORMATS)('is not in doubt in an export as %s', async (format) => {
    const points = [10, 11, 12].map((at) => ({
      ...{ name: `p${at}`, label: '温度（一号）', address: `hr:${at}`, type: 'int16' },
      ...{ scale: 10, offset: at, unit: '0.1V', decimals: 1, description: 'constructor' },
    }));
    expect(await pointsIn(await writePointList(points, format), modbus)).toEqual(points);
  });
});

describe("other programs' exports", () => {
  it('Studio 5000: programs, aliases and comments', async () => {
    const text = `remark,"CSV-Import-Export"\n0.3\nTYPE,SCOPE,NAME,DESCRIPTION,DATATYPE,SPECIFIER,ATTRIBUTES
      TAG,,Count,"Boxes$Ntoday","DINT","",""
      COMMENT,,Count,"odd",,"Count.0"
      ALIAS,,Odd,"","","Count.0",""
      TAG,,Secret,"","DINT","","(ExternalAccess := None)"
      TYPE,SCOPE,NAME,DESCRIPTION,DATATYPE,SPECIFIER,ATTRIBUTES
      TAG,Main,Count,"","INT","",""`;
    expect(await pointsIn(text, under('cip'))).toEqual([
      { name: 'Count', address: 'Count', type: 'int32', description: 'Boxes today' },
      { name: 'Odd', address: 'Odd', type: 'bool' },
      { name: 'Main_Count', address: 'Program:Main.Count', type: 'int16' },
    ]);
  });

  it('GX Works: types in words, and labels without a device', async () => {
    const text = lines(
      'Label Name,Data Type,Device,Address / a,Word [Signed],D0,%MW0.0 / b,Bit,, / c,FLOAT (Single Precision),D2,',
    );
    const { rows, notes } = await read(text, under('mc'));
    expect(rows.map(({ point }) => `${point.address} ${point.type}`)).toEqual(['D0 int16', 'D2 float32']);
    expect(notes).toContain('Rows left out because the label has no device: 3.');
  });

  it('CX-Programmer: symbols without titles', async () => {
    expect(await pointsIn('GO\tBOOL\t0.10\tStart\t\t0\n', under('fins-udp'))).toEqual([
      { name: 'GO', address: 'CIO0.10', type: 'bool', description: 'Start' },
    ]);
  });

  it('Kepware: negated, switched off and square-root scaling', async () => {
    const text = lines(
      `Tag Name,Address,Data Type,Scaling,Raw Low,Raw High,Scaled Low,Scaled High,Negate Value / a,40001,Word,Linear,0,100,5,15,1 / b,40002,Word,None,0,100,0,10,0 / c,40003,Word,Square Root,0,100,0,10,0`,
    );
    const { rows, skipped } = await read(text, { ...modbus, skipWrong: true });
    expect(rows.map(({ point }) => [point.scale, point.offset])).toEqual([
      [-0.1, -5],
      [undefined, undefined],
    ]);
    expect(skipped).toMatchObject([{ row: 4, problems: [{ message: expect.stringMatching(/only linear/) }] }]);
  });
});

describe('the preview', () => {
  const text = lines('name,address,type,unit,divisor / a,hr:0,TIMER,V,10 / a,hr:1,u16,V,ten / c,D5,u16,,');

  it('takes corrections and leaves rows out', async () => {
    const edits = [
      { row: 3, key: 'scale', text: '1/4' },
      { row: 4, key: 'address', text: '5' },
    ];
    expect(await pointsIn(text, { ...modbus, table: 'ir', edits, skip: [2] })).toEqual([
      { name: 'a', address: 'hr:1', type: 'uint16', scale: 0.25, unit: 'V' },
      { name: 'c', address: 'ir:5', type: 'uint16' },
    ]);
  });

  it('keeps its problems when no row is sound', async () => {
    expect(await problemsIn(text, { ...modbus, skipWrong: true })).toMatch(/^2 type/);
  });

  it('makes a label of a name that is not allowed', async () => {
    const names = ['P (kW)', 'P/kW', 'TS', '温'.repeat(30), '%'];
    const points = await pointsIn(`name,address,type\n${names.map((name) => `${name},D0,INT`).join('\n')}`);
    expect(points.map(({ name }) => name)).toEqual(['P_kW', 'P_kW_2', 'TS_2', '温'.repeat(19), 'point']);
    expect(points.map(({ label }) => label)).toEqual(names);
  });
});
