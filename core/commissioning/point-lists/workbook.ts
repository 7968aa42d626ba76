// XLSX. The reading library has no limits, takes a failed formula for an empty cell and ignores merged cells,
// so each sheet is measured and prepared here first.

import { posix } from 'node:path';
import { zipSync } from 'fflate';
import readXlsxFile from 'read-excel-file/node';
import { messageOf, SwitchyardError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import { tooLarge, unpack } from './archive.ts';
import { type Cell, filledRows, indexOfLetter, MAX_COLUMNS, MAX_ROWS, type Sheet } from './table.ts';

const MAX_CHARACTERS = 8_000_000;
const MAX_CELLS = 2_000_000;

export async function readWorkbook(bytes: Buffer): Promise<Sheet[]> {
  try {
    const parts = unpack(bytes);
    const listed = listSheets(parts);
    let area = 0;
    for (const { path } of listed) {
      const xml = prepared(parts.get(path) ?? '');
      parts.set(path, xml);
      area += areaOf(xml);
      if (area > MAX_CELLS) throw tooLarge(msg`the workbook spans more than ${MAX_CELLS} cells`);
    }
    const files = Object.fromEntries([...parts].map(([path, xml]) => [path, Buffer.from(xml)]));
    const sheets = await readXlsxFile(Buffer.from(zipSync(files, { level: 0 })), { trim: false });
    let characters = 0;
    return sheets.map(({ sheet, data = [] }, index) => {
      const rows = data.map((cells) => cells.map((cell) => (cell ?? '') as Cell));
      fillMerged(rows, parts.get(listed[index]?.path ?? '') ?? '');
      // One long text can be stored once and stand in every cell.
      for (const cell of rows.flat()) characters += typeof cell === 'string' ? cell.length : 0;
      if (characters > MAX_CHARACTERS) throw tooLarge(msg`the workbook holds more than ${MAX_CHARACTERS} characters`);
      return { name: sheet, hidden: listed[index]?.hidden ?? false, rows: filledRows(rows) };
    });
  } catch (error) {
    if (error instanceof SwitchyardError) throw error;
    throw new SwitchyardError('invalid', msg`the workbook is damaged (${messageOf(error)}); open it and save it again`);
  }
}

const tagsOf = (xml: string, name: string): string[] =>
  xml.match(new RegExp(`<(?:\\w+:)?${name}\\s[^<>]*>`, 'g')) ?? [];
const attribute = (tag: string, name: string): string =>
  new RegExp(`\\s(?:\\w+:)?${name}=["']([^"']*)`).exec(tag)?.[1] ?? '';

function listSheets(parts: ReadonlyMap<string, string>): { path: string; hidden: boolean }[] {
  const workbook = parts.get('xl/workbook.xml');
  if (!workbook)
    throw new SwitchyardError('invalid', msg`this archive is not an XLSX workbook; save it as .xlsx or CSV`);
  const links = tagsOf(parts.get('xl/_rels/workbook.xml.rels') ?? '', 'Relationship');
  const targets = new Map(links.map((tag) => [attribute(tag, 'Id'), attribute(tag, 'Target')]));
  const sheets = tagsOf(workbook, 'sheet');
  if (sheets.length > MAX_COLUMNS) throw tooLarge(msg`the workbook has more than ${MAX_COLUMNS} sheets`);
  const listed = sheets.map((tag) => ({
    path: posix.resolve('/xl', targets.get(attribute(tag, 'id')) ?? '').slice(1),
    hidden: /hidden/i.test(attribute(tag, 'state')),
  }));
  if (new Set(listed.map(({ path }) => path)).size < listed.length) throw new Error(msg`two sheets are one`);
  return listed;
}

/** Drops cells and rows that are only formatted, and makes text of the formulas that have no value. */
function prepared(xml: string): string {
  return xml
    .replace(/<(?:\w+:)?c\s[^<>]*(?:\/>|><\/(?:\w+:)?c>)/g, '')
    .replace(/<(?:\w+:)?row\s[^<>]*(?:\/>|><\/(?:\w+:)?row>)/g, '')
    .replace(/<(?:\w+:)?c\s[^<>]*>/g, (tag) => tag.replace(/\st=["']e["']/, ' t="str"'))
    .replace(/(<c\s[^<>]*>)<f[^<>]*(?:\/>|>[^<]*<\/f>)(<v ?\/>|<v><\/v>)?<\/c>/g, (cell, tag: string, empty) =>
      empty && attribute(tag, 't') === 'str' ? cell : `<c r="${attribute(tag, 'r')}" t="str"><v>#UNCALCULATED!</v></c>`,
    );
}

/** The second group holds the attributes, and is missing when the tag is malformed. */
const CELL_OR_ROW = /<(?:[^\s<>:]*:)?(c|row)(?=[\s/>])(?:((?:\s+[\w:.-]+\s*=\s*(?:"[^"<]*"|'[^'<]*')){0,40})\s*\/?>)?/g;

/** The library reads any text as a column reference and pads the row up to it, so it gets only validated references. */
function areaOf(xml: string): number {
  let [rows, columns] = [0, 0];
  let rowTags = 0;
  for (const [, name, attributes] of xml.matchAll(CELL_OR_ROW)) {
    if (attributes === undefined) throw new Error(msg`a cell or row is malformed`);
    if (name === 'row') rows = Math.max(rows, ++rowTags);
    for (const [, key = '', , place = ''] of attributes.matchAll(/([\w:.-]+)\s*=\s*(["'])(.*?)\2/gs)) {
      if (!/^(?!xmlns:)(.*:)?r$/.test(key)) continue;
      const [, letters = '', number] = /^([A-Z]{0,4})(\d{1,10})$/.exec(place) ?? [];
      if (number === undefined) throw new Error(msg`the place of a cell or row is unreadable`);
      rows = Math.max(rows, Number(number));
      columns = Math.max(columns, indexOfLetter(letters) + 1);
    }
  }
  if (rows > MAX_ROWS) throw tooLarge(msg`the workbook has a sheet of more than ${MAX_ROWS} rows`);
  if (columns > MAX_COLUMNS) throw tooLarge(msg`the workbook has a sheet of more than ${MAX_COLUMNS} columns`);
  return rows * columns;
}

/** A unit or type that is merged over several rows belongs to each of them. */
function fillMerged(rows: Cell[][], xml: string): void {
  let filled = 0;
  for (const tag of tagsOf(xml, 'mergeCell')) {
    const [, letters = '', top, bottom] = /^([A-Z]+)(\d+):[A-Z]+(\d+)$/.exec(attribute(tag, 'ref')) ?? [];
    const column = indexOfLetter(letters);
    const value = rows[Number(top) - 1]?.[column];
    if (value === undefined) continue;
    for (const cells of rows.slice(Number(top), Number(bottom))) {
      if (++filled > MAX_CELLS) throw new Error(msg`its merged cells overlap`);
      cells[column] = value;
    }
  }
}
