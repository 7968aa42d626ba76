import { z } from 'zod';
import { isJsonObject, type Json, type JsonObject } from '../../../base/json.ts';
import { msg } from '../../../base/messages.ts';
import { text } from '../../../base/schema.ts';

/** The entry of a list whose member `key` is `value`: `[id=Tag1]`. */
export interface Selector {
  readonly key: string;
  readonly value: string;
}

/** Keys of objects and indexes or selectors of lists, from the outside in. Empty for the whole message. */
export type Path = readonly (string | number | Selector)[];

const STEP = /\.([^.[\]]+)|\[(\d{1,6})\]|\["([^"]*)"\]|\[([^"=[\]]+)=(?:"([^"]*)"|([^"[\]]+))\]/y;

function parsePath(typed: string): Path | undefined {
  const rest = /^\$($|[.[])/.test(typed) ? typed.slice(1) : typed.replace(/^(?!\[)/, '.');
  const steps: Path[number][] = [];
  for (STEP.lastIndex = 0; STEP.lastIndex < rest.length; ) {
    const match = STEP.exec(rest);
    if (!match) return undefined;
    const [, name, index, quoted, key, quotedValue, value = ''] = match;
    if (key !== undefined) steps.push({ key: key.trim(), value: quotedValue ?? value.trim() });
    else steps.push(name ?? quoted ?? Number(index));
  }
  return steps;
}

export const path = text.transform((typed, context): Path => {
  const steps = parsePath(typed);
  if (steps) return steps;
  context.addIssue({
    code: 'custom',
    message: msg`must be a path such as data.phases[0].volts, data["pm2.5"] or tags[id=T1].v`,
  });
  return z.NEVER;
});

export function formatPath(steps: Path): string {
  const parts = steps.map((step) => {
    if (typeof step === 'object')
      return `[${step.key}=${/^[^\s[\]]+$/.test(step.value) ? step.value : `"${step.value}"`}]`;
    return typeof step === 'string' && /^[^.[\]]+$/.test(step) && step !== '$'
      ? `.${step}`
      : `[${JSON.stringify(step)}]`;
  });
  return parts.join('').replace(/^\./, '') || '$';
}

export function isScalar(value: Json | undefined): value is boolean | number | bigint | string {
  return value !== undefined && typeof value !== 'object';
}

/** A list is searched once for each key, however many points look into it. */
const indexes = new WeakMap<Json[], Map<string, Map<string, Json>>>();

/** Of entries with the same key, the last counts. */
function select(list: Json[], { key, value }: Selector): Json | undefined {
  const byKey = indexes.get(list) ?? new Map<string, Map<string, Json>>();
  let index = byKey.get(key);
  if (!index) {
    index = new Map();
    for (const entry of list) {
      const own = valueAt(entry, [key]);
      if (isScalar(own)) index.set(String(own), entry);
    }
    indexes.set(list, byKey.set(key, index));
  }
  return index.get(value);
}

/** Whether something is at `path`, and it is `value` if one is given. */
export function matches(root: Json, { path: steps, value }: { path: Path; value?: string | undefined }): boolean {
  const mark = valueAt(root, steps);
  return mark !== undefined && (value === undefined || (isScalar(mark) && String(mark) === value));
}

/** Undefined when nothing is there. A key such as `constructor` is found only if the device sent it. */
export function valueAt(root: Json | undefined, steps: Path): Json | undefined {
  let value = root;
  for (const step of steps) {
    if (typeof step === 'number') value = Array.isArray(value) ? value[step] : undefined;
    else if (typeof step === 'object') value = Array.isArray(value) ? select(value, step) : undefined;
    else value = isJsonObject(value) && Object.hasOwn(value, step) ? value[step] : undefined;
  }
  return value;
}

/** `root` with `value` at the path. Objects that meet there are merged. */
export function withValueAt(root: Json | undefined, [step, ...rest]: Path, value: Json): Json {
  if (step === undefined) return isJsonObject(root) && isJsonObject(value) ? { ...value, ...root } : value;
  const inner = withValueAt(valueAt(root, [step]), rest, value);
  if (typeof step === 'object') {
    const others = Array.isArray(root) ? root.filter((entry) => entry !== valueAt(root, [step])) : [];
    return [...others, withValueAt(inner, [step.key], step.value)];
  }
  if (typeof step === 'number') return Object.assign(Array.isArray(root) ? [...root] : [], { [step]: inner });
  return { ...(root as JsonObject | undefined), [step]: inner };
}

/** A device's value within a message to the user, kept short. */
export function shown(value: Json): string {
  if (typeof value === 'string') return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value);
  if (typeof value !== 'object' || value === null) return String(value);
  return Array.isArray(value) ? msg`a list` : msg`an object`;
}
