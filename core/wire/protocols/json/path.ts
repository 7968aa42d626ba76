import { z } from 'zod';
import { isJsonObject, type Json, type JsonObject } from '../../../base/json.ts';
import { text } from '../../../base/schema.ts';

/** Keys of objects and indexes of lists, from the outside in. Empty for the whole message. */
export type Path = readonly (string | number)[];

const STEP = /\.([^.[\]]+)|\[(\d{1,6})\]|\["([^"]*)"\]/y;

function parsePath(typed: string): Path | undefined {
  const rest = /^\$($|[.[])/.test(typed) ? typed.slice(1) : typed.replace(/^(?!\[)/, '.');
  const steps: (string | number)[] = [];
  for (STEP.lastIndex = 0; STEP.lastIndex < rest.length; ) {
    const match = STEP.exec(rest);
    if (!match) return undefined;
    steps.push(match[1] ?? match[3] ?? Number(match[2]));
  }
  return steps;
}

export const path = text.transform((typed, context): Path => {
  const steps = parsePath(typed);
  if (steps) return steps;
  context.addIssue({ code: 'custom', message: 'must be a path such as data.phases[0].volts or data["pm2.5"]' });
  return z.NEVER;
});

export function formatPath(steps: Path): string {
  const parts = steps.map((step) =>
    typeof step === 'string' && /^[^.[\]]+$/.test(step) ? `.${step}` : `[${JSON.stringify(step)}]`,
  );
  return parts.join('').replace(/^\./, '') || '$';
}

/** Undefined when nothing is there. A key such as `constructor` is found only if the device sent it. */
export function valueAt(root: Json | undefined, steps: Path): Json | undefined {
  let value = root;
  for (const step of steps) {
    if (typeof step === 'number') value = Array.isArray(value) ? value[step] : undefined;
    else value = isJsonObject(value) && Object.hasOwn(value, step) ? value[step] : undefined;
  }
  return value;
}

/** `root` with `value` at the path. Objects that meet there are merged. */
export function withValueAt(root: Json | undefined, [step, ...rest]: Path, value: Json): Json {
  if (step === undefined) return isJsonObject(root) && isJsonObject(value) ? { ...value, ...root } : value;
  const inner = withValueAt(valueAt(root, [step]), rest, value);
  if (typeof step === 'number') return Object.assign(Array.isArray(root) ? [...root] : [], { [step]: inner });
  return { ...(root as JsonObject | undefined), [step]: inner };
}

/** A device's value within a message to the user, kept short. */
export function shown(value: Json): string {
  if (typeof value === 'string') return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value);
  if (typeof value !== 'object' || value === null) return String(value);
  return Array.isArray(value) ? 'a list' : 'an object';
}
