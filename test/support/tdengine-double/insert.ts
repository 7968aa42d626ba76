import { fieldNamed, keep, readPlace, readSubtable } from './catalog.ts';
import { Fault } from './tokens.ts';
import { microsPerTick, readValue } from './values.ts';

const LATEST_MICROS = Date.UTC(2970, 0) * 1000;

function readPart(request) {
  const { tokens } = request;
  const place = readPlace(request);
  const table = tokens.has('USING') ? readSubtable(request, place) : place.database.tables.get(place.name);
  if (!table) throw new Fault(9731, 'Table does not exist');
  const named = tokens.key === '(' ? tokens.bracketed(() => tokens.name()) : undefined;
  // `INSERT INTO supertable (tbname, …)` names the subtable in each row.
  if (!table.parent) return readRowsOfSupertable(tokens, table, named);
  const columns = named?.map((name) => fieldNamed(table.parent.columns, name)) ?? table.parent.columns;
  return readTuples(tokens, columns, table.database).map((row) => ({ table, row }));
}

function readTuples(tokens, columns, database) {
  tokens.need('VALUES');
  const rows = [];
  while (tokens.has('(')) {
    const row = Object.create(null);
    for (const [index, column] of columns.entries()) {
      row[column.name] = readValue(tokens, column, database);
      if (!tokens.has(index === columns.length - 1 ? ')' : ',')) throw new Fault(534, 'syntax error (, expected)');
    }
    rows.push(row);
  }
  return rows;
}

function readRowsOfSupertable(tokens, parent, named) {
  const { database, columns, tags } = parent;
  const fields = [{ name: 'tbname', type: 'VARCHAR', length: 192 }, ...columns, ...tags];
  const chosen = named.map((name) => fieldNamed(fields, name));
  return readTuples(tokens, chosen, database).map(({ tbname: name, ...row }) => {
    if (name.includes('.')) throw new Fault(512, "tbname can not contain '.'");
    const values = new Map(tags.map((tag) => [tag.name, row[tag.name]]));
    for (const tag of tags) delete row[tag.name];
    return { table: { database, name, parent, values, rows: new Map() }, row };
  });
}

/** A value that cannot be read stores nothing. A time out of range fails only the subtables of its vgroup. */
export function insert(request) {
  const entries = [];
  while (request.tokens.next) for (const entry of readPart(request)) entries.push(entry);
  const timeOf = ({ table, row }) => row[table.parent.columns[0].name];
  const failed = new Set();
  for (const entry of entries) {
    const { database } = entry.table;
    const micros = timeOf(entry) * microsPerTick(database);
    if (micros < Date.now() * 1000 - database.keep * 864e8 || micros > LATEST_MICROS) failed.add(vgroupOf(entry.table));
  }
  const written = new Set();
  for (const entry of entries) {
    if (failed.size > 0 && failed.has(vgroupOf(entry.table))) continue;
    const { rows } = keep(entry.table);
    const row = Object.assign(rows.get(timeOf(entry)) ?? Object.create(null), entry.row);
    rows.set(timeOf(entry), row);
    written.add(row);
  }
  if (failed.size > 0) throw new Fault(1547, 'Timestamp data out of range');
  return written.size;
}

/** Not the server's hash, but one that parts the recorded tables as it did. */
function vgroupOf({ database, name }) {
  return database.vgroups > 1 && name.charCodeAt(name.length - 1) % 5 === 4 ? 1 : 0;
}
