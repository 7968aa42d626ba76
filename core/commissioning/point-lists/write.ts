// Writes a point list that a spreadsheet opens as it is, and that reads back to the same points.
import { flag, number, plainText } from '../../base/schema.ts';
import { looksFormatted } from './addresses.ts';
import {
  FLAG_KEYS,
  formatLabels,
  formatRawValues,
  NUMBER_KEYS,
  needsApostrophe,
  RAW_VALUE_KEYS,
  wouldBeMisread,
} from './cells.ts';
import { followsAddresses, mayBeAddresses } from './doubts.ts';
import { type Format, KEYS, type Key, type ListedPoint } from './shapes.ts';

type Value = string | number | undefined;

export async function writePointList(points: readonly ListedPoint[], format: Format, json = false): Promise<Buffer> {
  const always: readonly Key[] = ['name', json ? 'path' : 'address', 'type', 'scale', 'unit'];
  const keys = KEYS.filter((key) => always.includes(key) || points.some((point) => point[key] !== undefined));
  const marked = format === 'xlsx' ? wouldBeMisread : needsApostrophe;
  const rows = points.map((point) =>
    keys.map((key) => {
      const unused = key === 'length' && /\d|bool/.test(plainText(point.type));
      const value = unused ? undefined : cellValue(key, point[key]);
      if (typeof value !== 'string') return value;
      const formatted = key === 'address' && looksFormatted(value, point.type === 'bool');
      return formatted || marked(key, value) ? `'${value}` : value;
    }),
  );
  const offsets = points
    .filter(({ offset }) => offset !== undefined)
    .map(({ address, offset }) => [plainText(address), Number(plainText(offset))] as const);
  const mistakable = followsAddresses(offsets) || mayBeAddresses(offsets.map(([, offset]) => offset));
  const titles = keys.map((key) => (key === 'offset' && mistakable ? 'value offset' : key));
  return format === 'xlsx' ? writeWorkbook(titles, rows) : writeDelimited([titles, ...rows], format);
}

/** The site file gives `1.50` and `TRUE` as text. */
function cellValue(key: Key, value: unknown): Value {
  if (value === undefined || value === null) return undefined;
  if (RAW_VALUE_KEYS.includes(key)) return formatRawValues(value);
  if (typeof value === 'object') return key === 'labels' ? formatLabels(value) : JSON.stringify(value);
  const asFlag = FLAG_KEYS.includes(key) ? flag.safeParse(value).data : undefined;
  if (asFlag !== undefined) return asFlag ? 'yes' : 'no';
  return (NUMBER_KEYS.includes(key) ? number.safeParse(value).data : undefined) ?? String(value).trim();
}

/** Excel needs a byte-order mark, and opens tab-separated text by itself only in UTF-16, its "Unicode text". */
async function writeDelimited(rows: Value[][], format: Format): Promise<Buffer> {
  const { stringify } = await import('csv-stringify/sync');
  const text = stringify(rows, {
    delimiter: format === 'csv' ? ',' : '\t',
    record_delimiter: 'windows',
    // A spreadsheet set to another delimiter must not find a formula after it.
    quoted_match: /[,;\t\r\n]/,
  });
  return Buffer.from(`\ufeff${text}`, format === 'csv' ? 'utf8' : 'utf16le');
}

async function writeWorkbook(keys: readonly string[], rows: readonly Value[][]): Promise<Buffer> {
  const { default: writeXlsxFile } = await import('write-excel-file/node');
  const cellOf = (value: Value) => {
    if (typeof value !== 'string') return value === undefined ? null : { value, type: Number };
    // XLSX escapes a character as _x0041_, so literal text of that form needs its underscore escaped.
    const escaped = value.replace(/_(?=x[\da-f]{4}_)/gi, '_x005F_');
    // The library looks texts up in a plain object, where "constructor" is found. It drops the zero on writing.
    return { value: escaped in {} ? `${escaped}\0` : escaped, type: String, format: '@' };
  };
  const columns = keys.map((key, index) => ({
    width: Math.min(50, 4 + Math.max(key.length, ...rows.map((row) => String(row[index] ?? '').length))),
  }));
  const header = keys.map((value) => ({ value, fontWeight: 'bold' as const }));
  const data = [header, ...rows.map((row) => row.map(cellOf))];
  return writeXlsxFile(data, { sheet: 'Points', columns, stickyRowsCount: 1 }).toBuffer();
}
