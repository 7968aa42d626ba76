// Reads the rows of a CSV, TSV or XLSX file, whatever they list.
import { messageOf, SettingError, SwitchyardError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import { lineAt, readText } from '../../base/text-file.ts';
import { MAX_FILE_BYTES, quoted, type Row, type Sheet } from './table.ts';

export interface TableOptions {
  readonly encoding?: string | undefined;
  readonly delimiter?: string | undefined;
  readonly sheet?: string | undefined;
  /** How much a sheet looks like the wanted list; 0 for not at all. The best one is read. */
  readonly rank?: (rows: readonly Row[]) => number;
}

/** How the file was read. */
export interface TableFile {
  format: 'text' | 'xlsx';
  encoding?: string | undefined;
  encodingGuessed?: boolean | undefined;
  delimiter?: string | undefined;
  sheets: string[];
  sheet?: string | undefined;
  notes: string[];
}

/** Fills in `found` as it goes, so that a refusal can be shown beside it. A refusal's path names the option that settles it. */
export function readTableFile(bytes: Buffer, found: TableFile, options: TableOptions): Promise<readonly Row[]> {
  found.format = bytes.toString('latin1', 0, 4) === 'PK\x03\x04' ? 'xlsx' : 'text';
  return (found.format === 'xlsx' ? rowsOfWorkbook : rowsOfText)(bytes, found, options);
}

/** The first visible sheet. A refusal is returned, since an error loses its code between threads. */
export async function readRows(bytes: Buffer): Promise<{ rows: readonly Row[]; notes: string[]; refusal?: string }> {
  const found: TableFile = { format: 'text', sheets: [], notes: [] };
  try {
    return { rows: await readTableFile(bytes, found, { rank: () => 0 }), notes: found.notes };
  } catch (error) {
    if (!(error instanceof SwitchyardError)) throw error;
    return { rows: [], notes: [], refusal: error.message };
  }
}

function refuse(message: string, option?: keyof TableOptions): never {
  throw new SettingError(option ? [option] : [], message);
}

function checkSize(bytes: Buffer): void {
  if (bytes.length > MAX_FILE_BYTES) refuse(msg`the file is larger than ${MAX_FILE_BYTES / 2 ** 20} MB`);
}

async function rowsOfText(bytes: Buffer, found: TableFile, options: TableOptions): Promise<readonly Row[]> {
  checkSize(bytes);
  const start = bytes.toString('latin1', 0, 512);
  if (start.startsWith('\xd0\xcf\x11\xe0')) {
    refuse(msg`this is an old Excel file (.xls), or a workbook with a password; save it as .xlsx or CSV, without one`);
  }
  if (/\0\0\0\0|^%PDF/.test(start)) refuse(msg`this is not text or an XLSX workbook; save it as .xlsx or CSV`);
  let text: string;
  try {
    ({ text, encoding: found.encoding, guessed: found.encodingGuessed } = readText(bytes, options.encoding));
  } catch (error) {
    refuse(msg`${messageOf(error)}, or choose its encoding`, 'encoding');
  }
  if (/^\s*<(\?xml|!doctype|html|table)/i.test(text)) {
    refuse(msg`this is a web page or XML; open it in a spreadsheet and save it as .xlsx or CSV`);
  }
  if (text.includes('\0')) {
    const line = lineAt(text, text.indexOf('\0'));
    refuse(
      msg`line ${line} holds a zero byte, so it is not text in ${found.encoding}; remove it, or choose the encoding`,
      'encoding',
    );
  }
  const { readDelimited } = await import('./delimited.ts');
  const { delimiter, rows } = readDelimited(text, options.delimiter);
  found.delimiter = delimiter;
  return rows;
}

async function rowsOfWorkbook(bytes: Buffer, found: TableFile, options: TableOptions): Promise<readonly Row[]> {
  checkSize(bytes);
  const { readWorkbook } = await import('./workbook.ts');
  const sheets = await readWorkbook(bytes);
  found.sheets = sheets.map(({ name }) => name);
  const names = (some: readonly Sheet[]): string => some.map(({ name }) => quoted(name)).join(', ');
  const { sheet: wanted, rank = () => 1 } = options;
  let sheet: Sheet | undefined;
  if (wanted === undefined) {
    const filled = sheets.filter(({ hidden, rows }) => !hidden && rows.length > 0);
    const ranks = filled.map(({ rows }) => rank(rows));
    const lists = filled.filter((_, index) => ranks[index] === Math.max(1, ...ranks));
    if (lists.length > 1) refuse(msg`the sheets ${names(lists)} each hold a list; choose one`, 'sheet');
    sheet = lists[0] ?? filled[0];
  } else {
    sheet = sheets.find(({ name }) => name.toLowerCase() === wanted.toLowerCase()) ?? sheets[Number(wanted) - 1];
    if (!sheet) refuse(msg`there is no sheet ${quoted(wanted)}; there are ${names(sheets)}`, 'sheet');
  }
  found.sheet = sheet?.name;
  const others = sheets.filter((other) => other !== sheet && other.rows.length > 0);
  if (others.length > 0) found.notes.push(msg`Sheets not read: ${names(others)}.`);
  return sheet?.rows ?? [];
}
