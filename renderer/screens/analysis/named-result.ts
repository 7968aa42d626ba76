// A result in the site's words, and in the order that its reader chose.
import { TREND_FUNCTIONS } from '../../charts/pens.ts';
import { deviceLabel, pointLabel } from '../../gateway/names.ts';
import type { JsonValue, ModelView } from '../../gateway/types.ts';
import { compareNames } from '../../i18n/index.ts';
import { withUnit } from '../../ui/files.ts';
import type { Sort } from '../../ui/table.tsx';
import { isNumeric, isTime, type SqlResult } from './dialects.ts';
import { functionOptions } from './words.ts';

/** Of a column that is named as a point of the model, or as the builder names a function of one. */
function headingOf(name: string, model: ModelView | undefined): string {
  const pointNamed = (wanted: string) => model?.points.find((point) => point.name === wanted);
  const plain = pointNamed(name);
  if (plain) return withUnit(pointLabel(plain), plain.unit);
  const fn = TREND_FUNCTIONS.find((one) => name.endsWith(`_${one}`));
  const point = fn && pointNamed(name.slice(0, -fn.length - 1));
  if (!point) return name;
  const what = functionOptions().find(({ value }) => value === fn)?.label;
  return `${fn === 'count' ? pointLabel(point) : withUnit(pointLabel(point), point.unit)} ${what}`;
}

/** `model` is known only of the builder's queries: in written SQL a column's name proves nothing about its unit. */
export function named(result: SqlResult, model: ModelView | undefined, nameOf: (id: string) => string): SqlResult {
  const labelOf = (id: JsonValue): JsonValue => (typeof id === 'string' ? deviceLabel({ id, name: nameOf(id) }) : id);
  const place = result.columns.findIndex(({ name }) => name === 'device');
  return {
    ...result,
    columns: result.columns.map((column) => ({ ...column, name: headingOf(column.name, model) })),
    rows:
      place < 0 ? result.rows : result.rows.map((row) => row.map((cell, at) => (at === place ? labelOf(cell) : cell))),
  };
}

/** Empty cells come last either way. */
export function sorted(result: SqlResult, sort: Sort | undefined): SqlResult {
  const place = Number(sort?.column);
  const column = result.columns[place];
  if (!sort || !column) return result;
  const compare = (a: JsonValue, b: JsonValue): number => {
    if (isNumeric(column)) return Number(a) - Number(b) || Math.sign(Number(a)) * compareNames(String(a), String(b));
    return isTime(column) ? Number(a !== b) * (String(a) < String(b) ? -1 : 1) : compareNames(String(a), String(b));
  };
  const rows = [...result.rows].sort((first, second) => {
    const [a = null, b = null] = [first[place], second[place]];
    if (a === null || b === null) return Number(a === null) - Number(b === null);
    return sort.descending ? compare(b, a) : compare(a, b);
  });
  return { ...result, rows };
}
