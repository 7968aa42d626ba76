import { type Entry, textOf } from '../forms/entry.ts';
import { same } from './drafts.ts';

const CONFLICT = Symbol();
/** Lists whose order does not matter, unlike a frame's fields. */
const BY_NAME = ['points', 'commands', 'reports', 'requests', 'heartbeats'];

const isMap = (value: unknown): value is Entry => typeof value === 'object' && value !== null && !Array.isArray(value);

function byName(list: unknown = []): Map<string, unknown> | undefined {
  if (!Array.isArray(list)) return undefined;
  const items = new Map(list.map((item) => [textOf(item?.name), item]));
  return items.size === list.length ? items : undefined;
}

/** A point or a command is taken whole from one side: half of each edit might make a third thing. */
function merged(base: unknown, mine: unknown, theirs: unknown, key?: string): unknown {
  if (same(mine, base)) return theirs;
  if (same(theirs, base) || same(theirs, mine)) return mine;
  const [old, own, other] = key && BY_NAME.includes(key) ? [base, mine, theirs].map(byName) : [];
  if (!old || !own || !other) return CONFLICT;
  const items = [...new Set([...own.keys(), ...other.keys()])].map((name) =>
    merged(old.get(name), own.get(name), other.get(name)),
  );
  return items.includes(CONFLICT) ? CONFLICT : items.filter(isMap);
}

/** Both people's edits of one model. Undefined where they changed the same thing. */
export function mergeModels(base: Entry, mine: Entry, theirs: Entry): Entry | undefined {
  const settings = Object.keys({ ...mine, ...theirs }).map(
    (key) => [key, key === 'storedAs' ? theirs[key] : merged(base[key], mine[key], theirs[key], key)] as const,
  );
  if (settings.some(([, value]) => value === CONFLICT)) return undefined;
  return Object.fromEntries(settings.filter(([, value]) => value !== undefined));
}
