// The one reader of point lists, for the command line and the console.
import { messageOf, SettingError, SwitchyardError } from '../../base/errors.ts';
import { lineAt, readText } from '../../base/text-file.ts';
import { MAX_POINTS } from '../../site/model.ts';
import { NUMBER_KEYS } from './cells.ts';
import { columnsOf, describeColumn, findHeader, foreignHeader, mapColumns, matchTitle } from './header.ts';
import { findMisalignedRows } from './misaligned-rows.ts';
import { readPoints } from './points.ts';
import { inOrder } from './problems.ts';
import { anyPolledRules, jsonRules, type Rules } from './rules.ts';
import { type Key, type Overrides, overrides, type PointList } from './shapes.ts';
import { MAX_FILE_BYTES, quoted, type Row, type Sheet, textOf } from './table.ts';

export interface ReadOptions extends Overrides {
  /** Without them, addresses are not checked. */
  readonly rules?: Rules | undefined;
  /** The names of the points that the list is added to. */
  readonly taken?: readonly string[] | undefined;
}

/** Whatever is wrong with the file is in `problems`, beside as much as was understood. */
export async function readPointList(bytes: Buffer, options: ReadOptions = {}): Promise<PointList> {
  const list = await readWithAllProblems(bytes, options);
  return { ...list, problems: inOrder(list.problems) };
}

export async function readWithAllProblems(bytes: Buffer, options: ReadOptions): Promise<PointList> {
  const format = bytes.toString('latin1', 0, 4) === 'PK\x03\x04' ? 'xlsx' : 'text';
  const list: PointList = { format, sheets: [], keys: [], columns: [], rows: [], problems: [], notes: [] };
  try {
    if (bytes.length > MAX_FILE_BYTES) refuse(`the file is larger than ${MAX_FILE_BYTES / 2 ** 20} MB`);
    readTable(list, await (format === 'xlsx' ? rowsOfWorkbook : rowsOfText)(list, bytes, options), options);
  } catch (error) {
    if (!(error instanceof SwitchyardError)) throw error;
    const override = overrides.keyof().safeParse(error instanceof SettingError && error.path[0]).data;
    list.problems.push({ message: error.message, ...(override && { override }) });
  }
  return list;
}

function refuse(message: string, override?: keyof Overrides): never {
  throw new SettingError(override ? [override] : [], message);
}

async function rowsOfText(list: PointList, bytes: Buffer, options: Overrides): Promise<readonly Row[]> {
  const start = bytes.toString('latin1', 0, 512);
  const saveAgain = 'save it as .xlsx or CSV';
  if (start.startsWith('\xd0\xcf\x11\xe0')) {
    refuse(`this is an old Excel file (.xls), or a workbook with a password; ${saveAgain}, without one`);
  }
  if (/\0\0\0\0|^%PDF/.test(start)) refuse(`this is not text or an XLSX workbook; ${saveAgain}`);
  let text: string;
  try {
    ({ text, encoding: list.encoding, guessed: list.encodingGuessed } = readText(bytes, options.encoding));
  } catch (error) {
    refuse(`${messageOf(error)}, or choose its encoding`, 'encoding');
  }
  if (/^\s*<(\?xml|!doctype|html|table)/i.test(text))
    refuse(`this is a web page or XML; open it in a spreadsheet and ${saveAgain}`);
  if (text.includes('\0')) {
    const line = lineAt(text, text.indexOf('\0'));
    refuse(
      `line ${line} holds a zero byte, so it is not text in ${list.encoding}; remove it, or choose the encoding`,
      'encoding',
    );
  }
  const { readDelimited } = await import('./delimited.ts');
  const { delimiter, rows } = readDelimited(text, options.delimiter);
  list.delimiter = delimiter;
  return rows;
}

async function rowsOfWorkbook(list: PointList, bytes: Buffer, { sheet: wanted }: Overrides): Promise<readonly Row[]> {
  const { readWorkbook } = await import('./workbook.ts');
  const sheets = await readWorkbook(bytes);
  list.sheets = sheets.map(({ name }) => name);
  const names = (some: readonly Sheet[]): string => some.map(({ name }) => quoted(name)).join(', ');
  let sheet: Sheet | undefined;
  if (wanted === undefined) {
    const filled = sheets.filter(({ hidden, rows }) => !hidden && rows.length > 0);
    const isList = ({ rows }: Sheet): boolean =>
      findHeader(rows)?.row.cells.some((cell) => /^(address|path|type)$/.test(matchTitle(cell)?.key ?? '')) ?? false;
    const lists = filled.filter(isList);
    if (lists.length > 1) refuse(`the sheets ${names(lists)} each hold a list; choose one`, 'sheet');
    sheet = lists[0] ?? filled[0];
  } else {
    sheet = sheets.find(({ name }) => name.toLowerCase() === wanted.toLowerCase()) ?? sheets[Number(wanted) - 1];
    if (!sheet) refuse(`there is no sheet ${quoted(wanted)}; there are ${names(sheets)}`, 'sheet');
  }
  list.sheet = sheet?.name;
  const others = sheets.filter((other) => other !== sheet && other.rows.length > 0);
  if (others.length > 0) list.notes.push(`Sheets not read: ${names(others)}.`);
  return sheet?.rows ?? [];
}

function headerOf(rows: readonly Row[], { headerRow }: Overrides): Row | undefined {
  if (headerRow === 0) return undefined;
  if (headerRow) {
    return rows.find(({ number }) => number === headerRow) ?? refuse(`row ${headerRow} is empty`, 'headerRow');
  }
  return findHeader(rows)?.row ?? foreignHeader(rows);
}

function readTable(list: PointList, rows: readonly Row[], options: ReadOptions): void {
  list.keys = [...(options.rules ?? anyPolledRules).keys];
  if (rows.length === 0) refuse('the file is empty');
  const header = headerOf(rows, options);
  list.headerRow = header?.number ?? 0;
  const body = rows.filter(({ number }) => number > (header?.number ?? 0));
  list.columns = columnsOf(header, body);

  const has = (key: Key): boolean =>
    Boolean(options.columns?.[key]) || list.columns.some(({ title }) => matchTitle(title)?.key === key);
  const rules = options.rules ?? (has('path') && !has('address') ? jsonRules : anyPolledRules);
  list.keys = [...rules.keys];
  list.problems.push(...mapColumns(list.columns, rules, options.columns));
  if (list.problems.length > 0) return;
  const ignored = list.columns.filter(({ key }) => !key);
  if (ignored.length > 0) list.notes.push(`Columns ignored: ${ignored.map(describeColumn).join(', ')}.`);

  const indexes = new Map(list.columns.flatMap(({ key, number }) => (key ? [[key, number - 1] as const] : [])));
  const { taken = [], decimal, mendNames } = options;
  const skipped = new Set(body.filter((row) => holdsNoPoint(row, indexes, rules)));
  const above = rows.filter((row) => row.number < (header?.number ?? 0));
  const unread = [...above, ...skipped].map(({ number }) => number);
  if (unread.length > 0) {
    list.notes.push(`Rows without a point: ${unread.slice(0, 20).join(', ')}${unread.length > 20 ? ', …' : ''}.`);
  }
  const listed = body.filter((row) => !skipped.has(row));
  if (listed.length === 0) refuse('there are no points under the header');
  if (listed.length + taken.length > MAX_POINTS) {
    refuse(`a model has at most ${MAX_POINTS} points, and this makes ${listed.length + taken.length}; split the list`);
  }
  const { delimiter } = list;
  const read = readPoints(listed, { indexes, rules, taken, mendNames, style: { decimal, delimiter } });
  const misaligned = delimiter ? findMisalignedRows(header, body, list.columns, delimiter) : [];
  list.rows = read.rows;
  list.problems = [...misaligned, ...read.problems];
  list.notes.push(...read.notes);
}

const TOTAL = /^(total|sum|合计|总计|小计)[:：]?$/i;

/**
 * A row with only a serial number, ruling, a `#` remark, a total, units in brackets under the titles, or the titles
 * again, as on a second page or in a second language.
 */
function holdsNoPoint({ cells }: Row, indexes: ReadonlyMap<Key, number>, { required }: Rules): boolean {
  const filled = [...indexes].filter(([, index]) => textOf(cells[index]) !== '');
  const titles = filled.filter(([key, index]) => matchTitle(cells[index])?.key === key).map(([key]) => key);
  const remark = textOf(cells[0]).startsWith('#') && filled.every(([, index]) => index === 0);
  const ruling = filled.every(([, index]) => /^([-–—=_*`~:/ ]+|[([（].*[)\]）])$/.test(textOf(cells[index])));
  const total =
    required.includes('address') &&
    filled.every(([key, index]) => NUMBER_KEYS.includes(key) || TOTAL.test(textOf(cells[index]))) &&
    cells.some((cell) => TOTAL.test(textOf(cell)));
  return remark || ruling || total || (titles.includes('type') && required.every((key) => titles.includes(key)));
}
