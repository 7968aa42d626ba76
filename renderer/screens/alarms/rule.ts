// A rule as the site file has it, and as a form shows it.
import { type DeviceSummary, deviceLabel, useQuery } from '../../gateway/index.ts';
import { compareNames, t } from '../../i18n/index.ts';
import type { Option } from '../../ui/index.ts';

export type Rule = Readonly<Record<string, unknown>>;

export const SIGNS = { above: '>', below: '<', is: '=', isNot: '≠' } as const;

export function useRules(): { rules: readonly Rule[] | undefined; error: Error | undefined } {
  const { data, error } = useQuery('site.get', {}, { on: ['site'] });
  return { rules: data && ((data.site.alarms ?? []) as Rule[]), error };
}

export const typedIn = (rule: Rule | undefined, key: string): string => String(rule?.[key] ?? '');

export const isEnabled = (rule: Rule | undefined): boolean => typedIn(rule, 'enabled').toLowerCase() !== 'false';

/** Leaves out what was not filled in, and writes a plain number as one. */
export function entryOf(fields: Rule): Record<string, unknown> {
  const tidy = (key: string, value: unknown): unknown =>
    /^(above|below|deadband)$/.test(key) && String(Number(value)) === value ? Number(value) : value;
  const given = Object.entries(fields).filter(([, value]) => value !== '' && value !== undefined);
  return Object.fromEntries(given.map(([key, value]) => [key, tidy(key, value)]));
}

export function freeId(stem: string, rules: readonly Rule[]): string {
  const taken = new Set(rules.map((rule) => typedIn(rule, 'id')));
  let id = stem;
  for (let count = 2; taken.has(id); count++) id = `${stem}-${count}`;
  return id;
}

/** Which devices a rule is for, as the value of a select. */
export const scopeOf = ({ devices, tags, links }: Rule = {}): string => JSON.stringify({ devices, tags, links });

export function scopeInWords({ devices, tags, links }: Rule): string {
  const parts = [
    ...((devices ?? []) as string[]),
    ...Object.entries(tags ?? {}).map(([tag, value]) => `${tag} = ${value}`),
    ...((links ?? []) as string[]).map((link) => t('Link {{link}}', { link })),
  ];
  return parts.join(', ') || t('All');
}

/** All; each tag's values; each link and device; and whatever else the file has for this rule. */
export function scopeOptions(devices: readonly DeviceSummary[], links: readonly string[], rule: Rule = {}): Option[] {
  const tags = devices.flatMap((device) => Object.entries(device.tags)).sort((a, b) => compareNames(`${a}`, `${b}`));
  const scopes = [
    {},
    rule,
    ...tags.map(([tag, value]) => ({ tags: { [tag]: value } })),
    ...links.map((id) => ({ links: [id] })),
  ];
  const labels = new Map(scopes.map((scope) => [scopeOf(scope), scopeInWords(scope)]));
  for (const device of devices) labels.set(scopeOf({ devices: [device.id] }), deviceLabel(device));
  return [...labels].map(([value, label]) => ({ value, label }));
}
