import type { ValueKind } from '../../base/values/point.ts';
import type { HistoryOptions, SqlTable, TableShape } from '../contract.ts';

const SQL_TYPES: Record<ValueKind, string> = {
  boolean: 'BOOLEAN',
  number: 'DOUBLE',
  int64: 'BIGINT',
  uint64: 'UBIGINT',
  text: 'VARCHAR',
};

/** The columns of `table` are the time, the device, then `tags` and the points of `shape`, in that order. */
export interface SqlModel {
  readonly table: SqlTable;
  readonly shape: TableShape;
  readonly tags: string[];
  /** The devices that have a tag. */
  readonly tagged: Map<string, Readonly<Record<string, string>>>;
}

/** As DuckDB compares names. */
export const folded = (name: string): string => name.replace(/[A-Z]/g, (letter) => letter.toLowerCase());

function distinctNames(): (wanted: string) => string {
  const used = new Set<string>();
  return (wanted) => {
    let name = wanted;
    for (let copy = 2; used.has(folded(name)); copy++) name = `${wanted}_${copy}`;
    used.add(folded(name));
    return name;
  };
}

export function describeModels(shapes: Iterable<TableShape>, site: Pick<HistoryOptions, 'devicesOf'>): SqlModel[] {
  const tableName = distinctNames();
  return Array.from(shapes, (shape) => {
    const tagged: SqlModel['tagged'] = new Map();
    for (const { id, tags } of site.devicesOf(shape.id)) if (Object.keys(tags).length > 0) tagged.set(id, { ...tags });
    const tags = [...new Set([...tagged.values()].flatMap(Object.keys))].sort();
    const columnName = distinctNames();
    const columns: SqlTable['columns'] = [
      { name: columnName('ts'), type: 'TIMESTAMP', role: 'time' },
      { name: columnName('device'), type: 'VARCHAR', role: 'device' },
      ...tags.map((tag) => ({ name: columnName(tag), type: 'VARCHAR', role: 'tag' as const })),
      ...shape.points.map(({ name, kind }) => ({
        name: columnName(name),
        type: SQL_TYPES[kind],
        role: 'point' as const,
      })),
    ];
    return { table: { name: tableName(shape.id), model: shape.id, columns }, shape, tags, tagged };
  });
}
