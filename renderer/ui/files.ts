import { repeatedHourOffset, type Time, toMillis, toSiteTime, withoutNoise, zoneName } from '../i18n/index.ts';

/** Offers `content` as a download, which the desktop app turns into a Save dialog. */
export function saveFile(name: string, content: BlobPart, type = 'application/octet-stream'): void {
  const url = URL.createObjectURL(new Blob([content], { type }));
  Object.assign(document.createElement('a'), { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}

export type CsvCell = string | number | bigint | boolean | Date | null | undefined;

/** A time in an export. It is written on the site's clock, and its column's heading then names the zone. */
export function timeCell(time: Time | null | undefined): CsvCell {
  if (time === null || time === undefined) return undefined;
  const date = new Date(toMillis(time));
  return Number.isNaN(date.getTime()) ? time : date;
}

/** A column's heading: `Voltage (V)`. A label that already ends in its unit does not get it twice. */
export function withUnit(name: string, unit: string | undefined): string {
  return !unit || name.endsWith(`(${unit})`) || name.endsWith(`（${unit}）`) ? name : `${name} (${unit})`;
}

/** In the form that spreadsheets read as a date. */
function timeText(at: number): string {
  return (
    toSiteTime(at)
      .replace('T', ' ')
      .replace(/\.000$/, '') + repeatedHourOffset(at)
  );
}

function csvCell(cell: CsvCell): string {
  if (cell instanceof Date) return timeText(cell.getTime());
  if (typeof cell === 'number') return String(withoutNoise(cell));
  if (typeof cell !== 'string') return String(cell ?? '');
  // A spreadsheet would run text that starts like this as a formula.
  const text = /^(?:\s*[=+\-@＝＋－＠]|[\t\r\n])/.test(cell) ? `'${cell}` : cell;
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/**
 * The first row holds the headings. Pass numbers as numbers and times through `timeCell`: text is kept as text.
 * It begins with a byte-order mark, without which Excel misreads UTF-8.
 */
export function toCsv([headings = [], ...rows]: readonly (readonly CsvCell[])[]): string {
  const zoned = headings.map((heading, place) =>
    rows.some((row) => row[place] instanceof Date) ? `${heading} (${zoneName()})` : heading,
  );
  return `\ufeff${[zoned, ...rows].map((row) => `${row.map(csvCell).join(',')}\r\n`).join('')}`;
}

/** Saves `stem-2026-01-31T08-15-00.csv`, by the site's clock. */
export function saveCsv(stem: string, rows: readonly (readonly CsvCell[])[]): void {
  saveFile(stampedName(stem, 'csv'), toCsv(rows), 'text/csv');
}

export function stampedName(stem: string, extension: string): string {
  return `${stem}-${toSiteTime(Date.now()).slice(0, 19).replaceAll(':', '-')}.${extension}`;
}
