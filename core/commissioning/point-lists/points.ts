// Turns the rows under the header into points.
import { SettingError } from '../../base/errors.ts';
import { RESERVED_NAMES } from '../../site/model.ts';
import { addressReader, type TypedAddress } from './addresses.ts';
import {
  FLAG_KEYS,
  NOTHING,
  NUMBER_KEYS,
  parseFlag,
  parseLabels,
  parseOrder,
  readCell,
  SPREADSHEET_ERROR,
} from './cells.ts';
import { findType, parseType } from './data-types.ts';
import { decimalMarkOf, type NumberStyle, parseNumber } from './numbers.ts';
import { problemsOf, type Rules } from './rules.ts';
import { KEYS, type Key, type ListedPoint, type ListProblem, type PointList } from './shapes.ts';
import { type Cell, quoted, type Row } from './table.ts';

const MAX_CELL_LENGTH = 16_384;

export interface Reading {
  /** Each setting's column, from 0. */
  readonly indexes: ReadonlyMap<Key, number>;
  readonly rules: Rules;
  readonly style: NumberStyle;
  /** Names that the model has already. */
  readonly taken: readonly string[];
  readonly mendNames: boolean | undefined;
}

export function readPoints(
  rows: readonly Row[],
  { indexes, rules, style, taken, mendNames }: Reading,
): Pick<PointList, 'rows' | 'problems' | 'notes'> {
  const cellOf = (row: Row, key: Key): Cell | undefined => row.cells[indexes.get(key) ?? -1];
  const textAt = (row: Row, key: Key): string => readCell(key, cellOf(row, key)).text.slice(0, MAX_CELL_LENGTH);
  const addressOf = (row: Row): TypedAddress => ({
    text: textAt(row, 'address'),
    numeric: typeof cellOf(row, 'address') === 'number',
    bit: findType(textAt(row, 'type')) === 'bool',
  });
  const readAddress = addressReader(rows.map(addressOf));
  const typedNumbers = rows.flatMap((row) =>
    NUMBER_KEYS.filter((key) => typeof cellOf(row, key) === 'string').map((key) => textAt(row, key)),
  );
  const numbers = { ...style, seen: decimalMarkOf(typedNumbers) };
  const translated = new Set<string>();

  /** A cell may give more than its own setting. */
  function settingsIn(row: Row, key: Key): ListedPoint {
    const cell = cellOf(row, key);
    const { text, exact } = readCell(key, cell);
    if (text === '') return {};
    if (text.length > MAX_CELL_LENGTH) refuse(`is longer than ${MAX_CELL_LENGTH} characters`);
    if (cell instanceof Date)
      refuse('was turned into a date by the spreadsheet; format the cell as text and type it again');
    if (!exact && SPREADSHEET_ERROR.test(text)) refuse(`${text} is a formula without a value; mend it and save again`);
    if (NUMBER_KEYS.includes(key)) {
      return NOTHING.test(text) ? {} : { [key]: typeof cell === 'number' ? cell : parseNumber(text, numbers) };
    }
    if (FLAG_KEYS.includes(key)) return NOTHING.test(text) ? {} : { [key]: parseFlag(key, text) };
    if (key === 'order') return NOTHING.test(text) ? {} : { order: parseOrder(text) };
    if (key === 'labels') return NOTHING.test(text) ? {} : { labels: parseLabels(text) };
    if (key === 'address' && !exact) return { address: readAddress(addressOf(row)) };
    if (key !== 'type') return { [key]: text };
    const settings = parseType(text);
    if (!text.toLowerCase().startsWith(settings.type)) translated.add(`${text.toUpperCase()} as ${settings.type}`);
    return settings;
  }

  const problems: ListProblem[] = [];
  const owners = new Map(taken.map((name) => [name.toLowerCase(), 'a point that the model has already']));

  function pointOf(row: Row): ListedPoint {
    const point: ListedPoint = {};
    const unread: ListedPoint = {};
    const add = (key: Key, message: string, override?: ListProblem['override']): void =>
      void problems.push({ row: row.number, key, message, ...(override && { override }) });
    for (const key of KEYS.filter((key) => indexes.has(key))) {
      try {
        const settings = settingsIn(row, key);
        if (point[key] !== undefined && (settings[key] ?? point[key]) !== point[key]) {
          refuse(`is ${settings[key]}, but the type says ${point[key]}; remove one`);
        }
        Object.assign(point, settings);
      } catch (error) {
        if (!(error instanceof SettingError)) throw error;
        unread[key] = textAt(row, key);
        add(key, error.message, error.path[0] === 'decimal' ? 'decimal' : undefined);
      }
    }
    const better = typeof point.name === 'string' ? toValidName(point.name) : undefined;
    const mendable = Boolean(better) && better !== point.name;
    if (mendable && mendNames) Object.assign(point, { name: better, description: point.description ?? point.name });
    for (const { key, message } of problemsOf(point, rules)) {
      if (!(key in unread)) add(key, message, key === 'name' && mendable && !mendNames ? 'mendNames' : undefined);
    }
    if (typeof point.name === 'string') {
      const name = point.name.toLowerCase();
      const owner = owners.get(name);
      if (RESERVED_NAMES.includes(name)) add('name', `${quoted(point.name)} is reserved; rename it`);
      else if (owner) add('name', `${quoted(point.name)} is also the name of ${owner}; rename one`);
      else owners.set(name, `row ${row.number}`);
    }
    const shown = { ...point, ...unread };
    return Object.fromEntries(KEYS.filter((key) => key in shown).map((key) => [key, shown[key]]));
  }

  const points = rows.map((row) => ({ row: row.number, point: pointOf(row) }));
  return { rows: points, problems, notes: translated.size > 0 ? [`Types read: ${[...translated].join(', ')}.`] : [] };
}

/** `Motor.Speed (avg)` becomes `Motor_Speed_avg`. */
function toValidName(name: string): string {
  return name
    .split(/[^\p{L}\p{M}\p{N}_ -]/u)
    .map((part) => part.trim())
    .filter(Boolean)
    .join('_')
    .replace(/^-/, '_');
}

function refuse(message: string): never {
  throw new SettingError([], message);
}
