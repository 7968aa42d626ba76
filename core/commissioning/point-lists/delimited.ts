// Reads CSV, TSV and other delimited text.

import { CsvError, parse } from 'csv-parse/sync';
import { SettingError, SwitchyardError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import { findHeader, HEADER_WITHIN } from './header.ts';
import { filledRows, MAX_COLUMNS, MAX_ROWS, type Row } from './table.ts';

const DELIMITERS = [',', ';', '\t', '|', '，', '；'];
const SAMPLE_LENGTH = 2 ** 15;
const MAX_ROW_LENGTH = 2 ** 16;

export function readDelimited(text: string, chosen?: string): { readonly delimiter: string; readonly rows: Row[] } {
  const [line = '', declared] = /^"?sep=(.)"?[,;\t ]*(?:\r\n?|\n)/i.exec(text) ?? [];
  const body = withoutEmptyEnd(text.slice(line.length));
  const delimiter = chosen ?? declared ?? detectDelimiter(body.slice(0, SAMPLE_LENGTH));
  const first = declared ? 2 : 1;
  let records: string[][];
  try {
    records = split(body, delimiter, { to: MAX_ROWS + 1 });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const row = Number(error.records) + first;
    throw new SettingError(
      [],
      error.code === 'CSV_MAX_RECORD_SIZE'
        ? msg`row ${row} is longer than ${MAX_ROW_LENGTH / 1024} kB, or opens a quote that is never closed`
        : msg`row ${row} opens a quote that is never closed; close it, or remove it`,
    );
  }
  if (records.length > MAX_ROWS) throw new SwitchyardError('too-large', msg`the file has more than ${MAX_ROWS} rows`);
  const rows = filledRows(records, first);
  const wide = rows.find(({ cells }) => cells.slice(MAX_COLUMNS).some(Boolean));
  if (wide) throw new SwitchyardError('too-large', msg`row ${wide.number} has more than ${MAX_COLUMNS} columns`);
  return { delimiter, rows: rows.map(({ number, cells }) => ({ number, cells: cells.slice(0, MAX_COLUMNS) })) };
}

/** A spreadsheet writes every row that was ever formatted, and DOS ended a file with Ctrl+Z. */
function withoutEmptyEnd(text: string): string {
  let end = text.length;
  while (end > 0 && ',;\t\r\n \x1a'.includes(text.charAt(end - 1))) end--;
  const lineEnd = text.slice(end).search(/[\r\n]|\cZ/);
  return lineEnd < 0 ? text : text.slice(0, end + lineEnd);
}

function split(text: string, delimiter: string, more: { to: number; skip_records_with_error?: true }): string[][] {
  const options = {
    delimiter,
    record_delimiter: ['\r\n', '\n', '\r'],
    relax_column_count: true,
    relax_quotes: true,
    max_record_size: MAX_ROW_LENGTH,
    ...more,
  };
  try {
    return parse(text, { ...options, trim: true });
  } catch {
    // Trimming allows spaces around a quoted cell, but not a cell such as `"A" phase`.
    return parse(text, options);
  }
}

/** Picks the delimiter that yields a header, or else the one that splits the most rows. */
function detectDelimiter(sample: string): string {
  const scored = DELIMITERS.filter((delimiter) => sample.includes(delimiter)).map((delimiter) => {
    const rows = filledRows(split(sample, delimiter, { to: 4 * HEADER_WITHIN, skip_records_with_error: true }));
    const cuts = rows.reduce((sum, { cells }) => sum + Math.min(cells.length - 1, 2), 0);
    return { delimiter, header: findHeader(rows)?.score ?? 0, cuts };
  });
  return scored.sort((a, b) => b.header - a.header || b.cuts - a.cuts)[0]?.delimiter ?? ',';
}
