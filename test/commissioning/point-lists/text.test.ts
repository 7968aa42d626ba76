import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import { catalogOf } from '../../../core/app/catalog.ts';
import { rulesOf } from '../../../core/commissioning/point-lists/rules.ts';
import { pointsIn, problemsIn, read } from './support.ts';

const HEADER = 'name,address,type,scale,unit\n';
const CLEAN = `${HEADER}voltage,40001,float32,,V\ntemperature,40003,int16,0.1,°C\n`;
const POINTS = [
  { name: 'voltage', address: '40001', type: 'float32', unit: 'V' },
  { name: 'temperature', address: '40003', type: 'int16', scale: 0.1, unit: '°C' },
];
const rules = (protocol) => ({ rules: rulesOf(catalogOf().protocols, protocol) });

describe('a list as people save it', () => {
  it.each([
    ['no fault', CLEAN],
    ['a line that names the delimiter', `sep=;\n${CLEAN.replaceAll(',', ';')}`],
    ['spaces around cells', CLEAN.replaceAll(',', ' \u00a0, ')],
    ['remarks in the titles', CLEAN.replace(HEADER, 'Name (required),地址 Address,Data_Type,Scale factor,UNITS\n')],
    ['full-width digits', CLEAN.replace('40001', '４０００１')],
    ['addresses formatted as numbers', CLEAN.replace('40001', '"40,001"').replace('40003', '40003.00')],
    ['the header again on a second page', CLEAN.replace('temp', `${HEADER}temp`)],
    ['a remark', CLEAN.replace('temp', '# cooling\ntemp')],
    ['a total', `${CLEAN}Total,,,0.1,\n`],
    ['units under the titles', CLEAN.replace('volt', ',(dec),,-,\nvolt')],
    ['ruling', `${CLEAN}----,----,====\n`],
    ['a dash for no scale', CLEAN.replace(',,V', ',-,V')],
    ['a delimiter after each row', CLEAN.replace(/(V|C)\n/g, '$1,\n')],
    ['formatted rows to the end of the sheet', CLEAN + ',,,,\n'.repeat(50_000)],
    ['an end-of-file mark', `${CLEAN}\x1a`],
  ])('gives the same points with %s', async (_, text) => {
    expect(await pointsIn(text)).toEqual(POINTS);
  });

  it('gives the same points with any mix of habits', async () => {
    const habits = fc.record({
      encoding: fc.constantFrom('utf-8', 'utf-16le', 'utf-16be', 'gbk', 'windows-1252'),
      ...{ addBOM: fc.boolean(), chinese: fc.boolean(), decimalComma: fc.boolean(), quoteAll: fc.boolean() },
      ...{ upper: fc.boolean(), title: fc.boolean(), gaps: fc.boolean(), vendor: fc.boolean() },
      delimiter: fc.constantFrom(',', ';', '\t', '|'),
      end: fc.constantFrom('\n', '\r\n', '\r'),
      order: fc.shuffledSubarray([0, 1, 2, 3, 4], { minLength: 5 }),
    });
    const sameEitherWay = fc.asyncProperty(habits, async (habit) => {
      const { encoding, delimiter } = habit;
      const titles = habit.chinese && encoding !== 'windows-1252' ? '名称,地址,数据类型,系数,单位' : HEADER.trim();
      const rows = [
        (habit.upper ? titles.toUpperCase() : titles).split(','),
        ['voltage', '40001', habit.vendor ? 'Real' : 'float32', '', 'V'],
        ...(habit.gaps ? [['', '', '', '', '']] : []),
        ['temperature', '40003', habit.vendor ? 'INT' : 'int16', habit.decimalComma ? '0,1' : '0.1', '°C'],
      ];
      const cell = (text) => (habit.quoteAll || text.includes(delimiter) ? `"${text}"` : text);
      const lines = rows.map((row) => habit.order.map((at) => cell(row[at])).join(delimiter));
      const text = [...(habit.title ? ['Meter, hall 2; rev. B', ''] : []), ...lines].join(habit.end);
      const addBOM = habit.addBOM && encoding.startsWith('utf');
      expect(await pointsIn(iconv.encode(text, encoding, { addBOM }))).toEqual(POINTS);
    });
    await fc.assert(sameEitherWay, { seed: 6, numRuns: 300 });
  });

  it.each([
    ...Object.entries({ REAL: 'float32', LREAL: 'float64', DINT: 'int32', WORD: 'uint16', DWORD: 'uint32' }),
    ...Object.entries({ U16: 'uint16', '16-bit signed': 'int16', '32位浮点数': 'float32', 布尔型: 'bool' }),
  ])('takes the type %s for %s', async (written, type) => {
    expect(await pointsIn(`${HEADER}a,D0,${written}`)).toEqual([{ name: 'a', address: 'D0', type }]);
  });

  it('reads the other settings', async () => {
    const text = `Tag;Register;Type;Access;Max;Enum
      a;hr:0;Float CDAB;R/W;1.234,5;
      b;hr:2;STRING[20];只读;;
      c;hr:20;WORD;;;"0=open; 1：合闸"`;
    expect(await pointsIn(text)).toEqual([
      { name: 'a', address: 'hr:0', type: 'float32', order: 'CDAB', writable: true, max: 1234.5 },
      { name: 'b', address: 'hr:2', type: 'string', length: 20, writable: false },
      { name: 'c', address: 'hr:20', type: 'uint16', labels: { 0: 'open', 1: '合闸' } },
    ]);
  });

  it.each(['−40.5', '(40.5)', '40.5-', '-4.05E+01'])('takes %s for a negative number', async (offset) => {
    expect(await pointsIn(`name,address,type,offset\na,D0,INT,${offset}`)).toMatchObject([{ offset: -40.5 }]);
  });

  it('says which rows and columns it left out', async () => {
    const { notes } = await read('Meter\nname,address,type,page\na,40001,int16,7\n,,,8\n');
    expect(notes).toEqual(['Columns ignored: D "page".', 'Rows without a point: 1, 4.']);
  });
});

describe('what is wrong or ambiguous', () => {
  it.each([
    [`${HEADER}\n\na,40001,INTEGER`, /^4 type: "INTEGER" does not say how many bits/],
    [`${HEADER}a,40001,INT[16]`, /^2 type: "INT\[16\]" is not a known type/],
    [`${HEADER}a,,int16`, /^2 address: is missing$/],
    [`${HEADER}a,40001,int16\nA,40002,int16`, /^3 name: "A" is also the name of row 2/],
    [`${HEADER}a,40001,int16,0.1 V`, /^2 scale: "0.1 V" is not a number/],
    [`${HEADER}a,40001,int16,#REF!`, /^2 scale: #REF! is a formula without a value/],
    [`${HEADER}a,4.00E+05,int16`, /^2 address: .* was rounded by a spreadsheet/],
    [`${HEADER}a,40001,int16,0,1,V`, /^2: it has more cells than the header; if 0,1 is one number/],
    [`${HEADER}a,40001,int16,1,"V\nb,40002,int16,1,A`, /row 2 opens a quote that is never closed/],
    [`${HEADER}a,40001,int16,1,"V\nb,40002,int16,1,A"`, /^2: a quote is not closed before "b,40002/],
    ['name,address,type,order\na,40001,real,little-endian', /^2 order: .* not one clear byte order/],
    ['name,address (hex),type\na,10,int16', /^address: column B .* may not be the address/],
    ['name,tag,address,type\na,b,40001,int16', /^name: columns A "name" and B "tag" could each be/],
    ['name,address\na,40001', /^type: no column holds the type/],
    [`${HEADER}Total,,int16`, /^2 address: is missing$/],
    [`${CLEAN}a\0,40005,int16`, /line 4 holds a zero byte/],
    [HEADER, /no points under the header/],
    ['\n', /the file is empty/],
    ['<html><table>', /web page or XML/],
    [Buffer.from('d0cf11e0a1b11ae1', 'hex'), /old Excel file/],
  ])('%j is refused with its cause', async (text, expected) => {
    expect(await problemsIn(text)).toMatch(expected);
  });

  it('takes 1,250 for neither number until the file or the user says', async () => {
    const text = 'name;address;type;scale\na;40001;int16;1,250\n';
    const scaleIn = async (...given) => (await pointsIn(...given))[0].scale;
    expect(await problemsIn(text)).toMatch(/^2 scale: "1,250" could be 1.25 or 1250/);
    expect(await scaleIn(text, { decimal: ',' })).toBe(1.25);
    expect(await scaleIn(text, { decimal: '.' })).toBe(1250);
    expect(await scaleIn(`${text}b;40002;int16;0,5`)).toBe(1.25);
  });

  it('is settled by choosing the columns', async () => {
    const columns = { name: 'B', address: 1, type: 'c' };
    const point = { name: 'a', address: '40001', type: 'int16' };
    expect(await problemsIn('40001,a,INT')).toMatch(/^name: no column holds the name/);
    expect(await pointsIn('40001,a,INT', { columns })).toEqual([point]);
    const german = { name: 'Bezeichnung', address: 'Adresse', type: 'Typ' };
    expect(await pointsIn('Adresse,Bezeichnung,Typ\n40001,a,INT', { columns: german })).toEqual([point]);
  });

  it('is settled for names by mending them, which keeps the old one and still finds twins', async () => {
    const text = `${HEADER}Motor.Speed (avg),40001,int16\n`;
    const strict = { mendNames: false };
    expect(await problemsIn(`${HEADER}TS,40001,int16`, strict)).toMatch(/^2 name: "TS" is reserved/);
    expect(await problemsIn(`${HEADER}a.b,40001,int16`, strict)).toMatch(/^2 name: "a.b" may hold only letters/);
    expect((await read(text, strict)).problems).toMatchObject([{ row: 2, key: 'name', override: 'mendNames' }]);
    expect(await pointsIn(text, { mendNames: true })).toEqual([
      { name: 'Motor_Speed_avg', address: '40001', type: 'int16', description: 'Motor.Speed (avg)' },
    ]);
    const twins = `${text}Motor/Speed/avg,40002,int16`;
    expect(await problemsIn(twins, { mendNames: true })).toMatch(/^3 name: .* also the name of row 2/);
  });

  it("includes an address that is not the protocol's, and a name that the model has", async () => {
    const text = `${HEADER}a,DB1.DBD4,REAL`;
    expect(await problemsIn(text, rules('s7'))).toBe('');
    expect(await problemsIn(text, rules('modbus-tcp'))).toMatch(/^2 address: .*DB1.DBD4/);
    expect(await problemsIn(text, { taken: ['A'] })).toMatch(/^2 name: .* the model has already/);
  });
});

describe('limits', () => {
  const list = (count) => HEADER + Array.from({ length: count }, (_, at) => `p${at},hr:${at},int16\n`).join('');

  it('allow a full model', async () => {
    expect(await pointsIn(list(4000))).toHaveLength(4000);
  });

  it.each([
    ['points', list(4001), /at most 4000 points, and this makes 4001/],
    ['rows', list(10_001), /more than 10000 rows/],
    ['bytes', 'x'.repeat(4 * 2 ** 20 + 1), /larger than 4 MB/],
    ['columns', `${HEADER}${'x,'.repeat(300)}`, /row 2 has more than 256 columns/],
    ['text in a row', `${HEADER}${'x'.repeat(70_000)}`, /row 2 is longer than 64 kB/],
    ['problems', list(1500).replaceAll('int16', 'what'), /500 more problems are not listed$/],
  ])('hold for %s', async (_, text, expected) => {
    expect(await problemsIn(text)).toMatch(expected);
  });

  it('leave any damaged file with points or a problem, never an exception', async () => {
    const damage = fc.array(fc.tuple(fc.nat(CLEAN.length), fc.uint8Array({ maxLength: 4 })), { maxLength: 6 });
    const answered = fc.asyncProperty(damage, async (changes) => {
      const bytes = Buffer.from(CLEAN);
      for (const [at, patch] of changes) Buffer.from(patch).copy(bytes, at);
      const { rows, problems } = await read(bytes);
      return rows.length + problems.length > 0;
    });
    await fc.assert(answered, { seed: 6, numRuns: 500 });
  });
});
