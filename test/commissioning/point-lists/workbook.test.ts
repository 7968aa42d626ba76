import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { unzipSync, zipSync } from 'fflate';
import { describe, expect, it } from 'vitest';
import { pointsIn, problemsIn, read } from './support.ts';

const workbook = (name) => readFileSync(new URL(`workbooks/${name}.xlsx`, import.meta.url));
const SHEET = 'xl/worksheets/sheet1.xml';

function altered(changes) {
  const parts = unzipSync(workbook('shared-strings'));
  for (const [path, change] of Object.entries(changes)) {
    parts[path] = Buffer.from(change(Buffer.from(parts[path]).toString()));
  }
  return Buffer.from(zipSync(parts, { level: 1 }));
}

const withRows = (rows) => (xml) => xml.replace('</sheetData>', `${rows}</sheetData>`);

describe('a workbook from another program', () => {
  it.each(['shared-strings', 'inline-strings', 'openpyxl'])('is read: %s', async (name) => {
    expect(await pointsIn(workbook(name))).toEqual([
      { name: 'voltage', address: '40001', type: 'float32', unit: 'V' },
      { name: 'temperature', address: '40003', type: 'int16', scale: 0.1, unit: '°C' },
      { name: 'flow', address: 'hr:10', type: 'uint32', scale: 0.001, unit: 'm³/h' },
    ]);
  });

  it('is read past a cover, a hidden sheet, a title, merged cells, rich text and formulas', async () => {
    const shared = { type: 'uint16', scale: 0.1, unit: 'V' };
    expect(await read(workbook('vendor'))).toMatchObject({
      ...{ sheet: '点表', headerRow: 4, problems: [] },
      rows: [
        { row: 5, point: { name: 'A相电压', address: '40001', ...shared, writable: false } },
        { row: 6, point: { name: 'B相电压', address: '40002', ...shared, writable: true } },
      ],
    });
  });

  it('has the cells named that the spreadsheet spoilt', async () => {
    expect((await problemsIn(workbook('spoilt'))).split('\n')).toEqual([
      expect.stringMatching(/^2 scale: was turned into a date/),
      expect.stringMatching(/^3 scale: #DIV\/0! is a formula without a value/),
      expect.stringMatching(/^4 address: .* could be 40003.1 or 40003.10/),
    ]);
    expect(await problemsIn(workbook('uncalculated'))).toMatch(/^2 scale: .* formula without a value/);
  });

  it('needs a choice between two lists', async () => {
    expect(await problemsIn(workbook('two-lists'))).toMatch(/"Meter", "Drive" each hold a list/);
    for (const sheet of ['drive', '2']) {
      expect(await pointsIn(workbook('two-lists'), { sheet })).toMatchObject([{ name: 'speed' }]);
    }
  });
});

describe('a workbook that is too large or damaged', () => {
  it('is refused when it inflates hugely, whatever size it states', async () => {
    const bytes = altered({ [SHEET]: withRows(' '.repeat(40 * 2 ** 20)) });
    expect(await problemsIn(bytes)).toMatch(/unpacks to more than 32 MB/);
    bytes.writeUInt32LE(100, bytes.indexOf(SHEET) - 8);
    expect(await problemsIn(bytes)).toMatch(/unpacks to more than 32 MB/);
  });

  it.each([
    ['A1048576', /more than 10000 rows/],
    ['XFD9', /more than 256 columns/],
    ['IV9999', /spans more than 2000000 cells/],
  ])('is refused with a value in %s', async (cell, expected) => {
    const row = `<row r="${cell.replace(/\D+/, '')}"><c r="${cell}"><v>1</v></c></row>`;
    expect(await problemsIn(altered({ [SHEET]: withRows(row) }))).toMatch(expected);
  });

  it.each([
    ['<row r="9"><c r="Ceet Format9"><v>1</v></c></row>', /place of a cell or row is unreadable/],
    ['<row r="9"><c r="zzzzzzz9"><v>1</v></c></row>', /place of a cell or row is unreadable/],
    ['<row r="9"><c x=">" x:r="&#90;ZZZZZZ9"><v>1</v></c></row>', /place of a cell or row is unreadable/],
    ['<row r="000000000000000000000099999999"><c r="A9"><v>1</v></c></row>', /place of a cell or row is unreadable/],
    ['<row r="9"><c t="n"r="ZZZZZZZ9"><v>1</v></c></row>', /a cell or row is malformed/],
  ])('is refused with %s', async (row, expected) => {
    expect(await problemsIn(altered({ [SHEET]: withRows(row) }))).toMatch(expected);
  });

  it('is refused with too many rows that have no number', async () => {
    const rows = '<row></row>'.repeat(10_001);
    expect(await problemsIn(altered({ [SHEET]: withRows(rows) }))).toMatch(/more than 10000 rows/);
  });

  it('is refused when one long text stands in many cells', async () => {
    const row = (_, at) => `<row r="${at + 5}"><c r="A${at + 5}" t="s"><v>0</v></c></row>`;
    const bytes = altered({
      'xl/sharedStrings.xml': (xml) => xml.replace('Name', 'x'.repeat(30_000)),
      [SHEET]: withRows(Array.from({ length: 1000 }, row).join('')),
    });
    expect(await problemsIn(bytes)).toMatch(/more than 8000000 characters/);
  });

  it('is refused when it is cut short, or another kind of archive', async () => {
    expect(await problemsIn(workbook('vendor').subarray(0, 3000))).toMatch(/damaged \(its end is missing\)/);
    expect(await problemsIn(zipSync({ 'content.xml': Buffer.from('<a/>') }))).toMatch(/not an XLSX workbook/);
  });

  it('gives the same points or a problem when any byte is changed', async () => {
    const original = workbook('shared-strings');
    const expected = await pointsIn(original);
    const noticed = fc.asyncProperty(fc.nat(original.length - 1), fc.integer({ min: 1, max: 255 }), async (at, by) => {
      const bytes = Buffer.from(original);
      bytes[at] ^= by;
      const { rows, problems } = await read(bytes);
      if (problems.length === 0) expect(rows.map(({ point }) => point)).toEqual(expected);
    });
    await fc.assert(noticed, { seed: 6, numRuns: 250 });
  });
});
