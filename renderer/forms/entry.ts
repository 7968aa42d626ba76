import type { OutputOf, SiteChange } from '../gateway/index.ts';
import { withDecimalPoint } from '../i18n/index.ts';

/** A link, model, point or device as the site file holds it. */
export type Entry = Readonly<Record<string, unknown>>;

export type Section = Extract<SiteChange, { action: 'add' }>['section'];

export type Problem = OutputOf<'site.check'>['problems'][number];

export const listAt = (entry: Entry, key: string): readonly Entry[] =>
  Array.isArray(entry[key]) ? (entry[key] as Entry[]) : [];

export const textOf = (value: unknown): string => [value ?? ''].flat().join(', ');

/** Undefined removes the key, so that its default applies. */
export function withKey(entry: Entry, key: string, value: unknown): Entry {
  const { [key]: _, ...rest } = entry;
  return value === undefined ? rest : { ...entry, [key]: value };
}

export const without = (entry: Entry, ...keys: string[]): Entry =>
  Object.fromEntries(Object.entries(entry).filter(([key]) => !keys.includes(key)));

export const asText = (typed: string): string | undefined => typed.trim() || undefined;

/** What is not plainly a number stays as it was typed, for the gateway to judge. */
export function asNumber(typed: string): number | string | undefined {
  const text = asText(withDecimalPoint(typed.trim()));
  return text !== undefined && Number.isFinite(Number(text)) && String(Number(text)) === text ? Number(text) : text;
}

export function asValue(typed: string): boolean | number | string | undefined {
  return /^(true|false)$/.test(typed.trim()) ? typed.trim() === 'true' : asNumber(typed);
}

/** `wanted`, or the first of `wanted-2`, `wanted-3`… that is free. Letter case does not tell two apart. */
export function freeName(wanted: string, taken: readonly unknown[], separator = '-'): string {
  const used = new Set(taken.map((name) => String(name).toLowerCase()));
  let name = wanted;
  for (let count = 2; used.has(name.toLowerCase()); count++) name = `${wanted}${separator}${count}`;
  return name;
}

export const describeProblem = ({ path, message }: Problem): string =>
  [path.map((step) => (typeof step === 'number' ? `#${step + 1}` : step)).join(' › '), message]
    .filter(Boolean)
    .join(': ');

export function asList(typed: string): string[] | undefined {
  const items = typed.split(/[,，]/).flatMap((item) => asText(item) ?? []);
  return items.length > 0 ? items : undefined;
}

/** The keys that differ, with null for one that was removed. */
export function editsOf(before: Entry, after: Entry): Entry {
  const changed = Object.keys({ ...before, ...after }).filter(
    (key) => JSON.stringify(before[key]) !== JSON.stringify(after[key]),
  );
  return Object.fromEntries(changed.map((key) => [key, after[key] ?? null]));
}

/** Only the keys that differ, so that what someone else has changed meanwhile, and comments, stay. */
export function patchOf(section: Section, before: Entry, after: Entry): SiteChange {
  return { action: 'patch', section, id: String(before.id), settings: editsOf(before, after) };
}
