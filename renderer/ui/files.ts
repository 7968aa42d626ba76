/** Offers `content` as a download, which the desktop app turns into a Save dialog. */
export function saveFile(name: string, content: BlobPart, type = 'application/octet-stream'): void {
  const url = URL.createObjectURL(new Blob([content], { type }));
  Object.assign(document.createElement('a'), { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}

export type CsvCell = string | number | bigint | boolean | null | undefined;

function csvCell(cell: CsvCell): string {
  if (typeof cell !== 'string') return String(cell ?? '');
  // A spreadsheet would run text that starts like this as a formula.
  const text = /^(?:\s*[=+\-@＝＋－＠]|[\t\r\n])/.test(cell) ? `'${cell}` : cell;
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** With a byte-order mark, without which Excel misreads UTF-8. Pass numbers as numbers: text is kept as text. */
export function toCsv(rows: readonly (readonly CsvCell[])[]): string {
  return `\ufeff${rows.map((row) => `${row.map(csvCell).join(',')}\r\n`).join('')}`;
}

/** Saves `stem-2026-01-31T08-15-00Z.csv`. */
export function saveCsv(stem: string, rows: readonly (readonly CsvCell[])[]): void {
  saveFile(stampedName(stem, 'csv'), toCsv(rows), 'text/csv');
}

export function stampedName(stem: string, extension: string): string {
  return `${stem}-${new Date().toISOString().slice(0, 19).replaceAll(':', '-')}Z.${extension}`;
}
