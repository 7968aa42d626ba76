// Turns rows into INSERT statements.

import { groupBy } from '../../base/group-by.ts';
import { joined, msg } from '../../base/messages.ts';
import type { Micros } from '../../base/time.ts';
import type { StoredRow } from '../../history/contract.ts';
import type { SetAside } from '../sinks/sink.ts';
import { whyNotStorable } from './columns.ts';
import { literal, quoteName } from './quoting.ts';
import type { Destination } from './schema.ts';

const MAX_STATEMENT_BYTES = 1_048_576;
const START = 'INSERT INTO';

/** One row as text, with the part of a statement that must come before it. */
export interface Line {
  readonly seq: number;
  readonly at: Micros;
  readonly head: { readonly text: string; readonly bytes: number };
  readonly text: string;
  readonly bytes: number;
}

export interface Insert {
  readonly sql: string;
  readonly lines: Line[];
}

/**
 * A value that does not fit its column is left out and its row is reported, so that the other points are still stored.
 */
export function encodeRows(rows: readonly StoredRow[], destination: Destination): { lines: Line[]; aside: SetAside[] } {
  const { table, points, clauses } = destination;
  const columns = points.map((name) => table.columns.get(name));
  const listed = points.filter((_, index) => columns[index]?.tag === false);
  const tail = ` (${[table.time, ...listed].map(quoteName).join(', ')}) VALUES`;
  const heads = new Map<string, Line['head']>();
  const tailBytes = Buffer.byteLength(tail);
  for (const [device, clause] of clauses) {
    heads.set(device, { text: ` ${clause}${tail}`, bytes: 1 + Buffer.byteLength(clause) + tailBytes });
  }

  const lines: Line[] = [];
  const aside: SetAside[] = [];
  for (const { seq, at, device, values } of rows) {
    let text = ` (${literal(at)}`;
    let kept = 0;
    let ascii = true;
    let faults = '';
    for (let index = 0; index < points.length; index++) {
      const name = points[index] as string;
      const column = columns[index];
      let value = Object.hasOwn(values, name) ? values[name] : undefined;
      const fault = value === undefined ? undefined : column ? whyNotStorable(column, value) : msg`it has no column`;
      if (fault) {
        const obstacle = table.obstacles.get(name);
        const why = obstacle ? msg`${fault} (TDengine refused the change: ${obstacle})` : fault;
        faults = joined([faults, msg`"${name}": ${why}`], '; ');
        value = undefined;
      }
      if (value !== undefined) kept++;
      if (typeof value === 'string') ascii = false;
      if (column && !column.tag) text += `, ${literal(value)}`;
    }
    text += ')';
    if (faults) aside.push({ seq, reason: kept > 0 ? msg`${faults}. Its other values were stored` : faults });
    if (kept === 0) continue;
    const head = heads.get(device) as Line['head'];
    lines.push({ seq, at, head, text, bytes: ascii ? text.length : Buffer.byteLength(text) });
  }
  return { lines, aside };
}

/** As few statements as the server's limit on their size allows. Each names a subtable once. */
export function* packLines(lines: readonly Line[]): Generator<Insert> {
  let sql = START;
  let bytes = START.length;
  let packed: Line[] = [];
  for (const [head, group] of groupBy(lines, (line) => line.head)) {
    let named = false;
    for (const line of group) {
      if (packed.length > 0 && bytes + line.bytes + (named ? 0 : head.bytes) > MAX_STATEMENT_BYTES) {
        yield { sql, lines: packed };
        [sql, bytes, packed, named] = [START, START.length, [], false];
      }
      sql += named ? line.text : head.text + line.text;
      bytes += named ? line.bytes : head.bytes + line.bytes;
      named = true;
      packed.push(line);
    }
  }
  if (packed.length > 0) yield { sql, lines: packed };
}
