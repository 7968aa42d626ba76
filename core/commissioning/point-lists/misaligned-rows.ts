// Finds rows of a text file whose cells were split or joined in the wrong place, and could be read as other values.
import { msg } from '../../base/messages.ts';
import { NUMBER_KEYS } from './cells.ts';
import { findType } from './data-types.ts';
import type { Column } from './header.ts';
import type { ListProblem } from './shapes.ts';
import { quoted, type Row, textOf } from './table.ts';

export function findMisalignedRows(
  header: Row | undefined,
  body: readonly Row[],
  columns: readonly Column[],
  delimiter: string,
): ListProblem[] {
  const typeAt = (columns.find(({ key }) => key === 'type')?.number ?? 0) - 1;
  const isRow = (line: string): boolean => line.includes(delimiter) && !!findType(line.split(delimiter)[typeAt] ?? '');
  const numeric = columns.filter(({ key }) => key && NUMBER_KEYS.includes(key));
  const titled = Math.max(...columns.filter(({ title, key }) => title || key).map(({ number }) => number));
  // Some programs end every row but the header with a delimiter.
  const shortest = Math.min(...body.map(({ cells }) => cells.length));
  const usual = Math.max(header?.cells.length ?? 0, body.length > 1 ? shortest : 0);

  function problemIn(texts: readonly string[]): string | undefined {
    const swallowed = texts.flatMap((text) => text.split('\n').slice(1)).find(isRow);
    if (swallowed) return msg`a quote is not closed before ${quoted(swallowed)}; close it`;
    if (!header) return undefined;
    const extra = texts.length > header.cells.length ? texts.slice(titled).find(Boolean) : undefined;
    const halved = numeric
      .map(({ number }) => `${texts[number - 1]}${delimiter}${texts[number]}`)
      .find((pair) => /^-?\d+,\d+$/.test(pair));
    if (halved && (extra || texts.length > usual)) {
      return msg`it has more cells than the header; if ${halved} is one number, write it with a dot`;
    }
    return extra && msg`${quoted(extra)} is under no title; put quotes around a cell that holds ${quoted(delimiter)}`;
  }

  return body.flatMap(({ number, cells }) => {
    const message = problemIn(cells.map(textOf));
    return message ? [{ row: number, message }] : [];
  });
}
