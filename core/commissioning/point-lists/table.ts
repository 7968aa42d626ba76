// The rows and cells that every file format is read into.
export const MAX_FILE_BYTES = 4 * 2 ** 20;
export const MAX_ROWS = 10_000;
export const MAX_COLUMNS = 256;

/** Only a workbook has cells that are not text. */
export type Cell = string | number | boolean | Date;

export interface Row {
  /** From 1, counting empty rows too. */
  readonly number: number;
  readonly cells: readonly Cell[];
}

export interface Sheet {
  readonly name: string;
  readonly hidden: boolean;
  readonly rows: readonly Row[];
}

/** Without the spaces around it, and with invisible ones gone or made plain. */
export function textOf(cell: Cell | undefined): string {
  return (cell instanceof Date ? cell.toISOString() : String(cell ?? ''))
    .replace(/[\u200b\u200e\u200f\u2060\ufeff]/g, '')
    .replace(/\p{Zs}/gu, ' ')
    .replace(/\r\n?/g, '\n')
    .trim();
}

/** For looking a word up, whatever its case, width, spacing and punctuation. */
export function wordOf(text: string): string {
  return text
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '');
}

/** From `{meaning: 'word word'}`. */
export function dictionary<Meaning extends string>(words: Partial<Record<Meaning, string>>): Map<string, Meaning> {
  const entries = Object.entries(words) as [Meaning, string][];
  return new Map(entries.flatMap(([meaning, list]) => list.split(/\s+/).map((word) => [word, meaning] as const)));
}

export function filledRows(rows: readonly (readonly Cell[])[], first = 1): Row[] {
  return rows
    .map((cells, index) => ({ number: first + index, cells }))
    .filter(({ cells }) => cells.some((cell) => cell !== '' && textOf(cell) !== ''));
}

/** 0 is A, 26 is AA. */
export function letterOf(index: number): string {
  return (index >= 26 ? letterOf(Math.floor(index / 26) - 1) : '') + String.fromCharCode(65 + (index % 26));
}

export function indexOfLetter(letters: string): number {
  return [...letters.toUpperCase()].reduce((sum, letter) => sum * 26 + letter.charCodeAt(0) - 64, 0) - 1;
}

export function quoted(text: string): string {
  return JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}…` : text);
}
