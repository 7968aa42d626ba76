import { type DeviceSummary, type JsonValue, matchesSearch } from '../../gateway/index.ts';
import { compareNames } from '../../i18n/index.ts';
import type { Sort } from '../../ui/index.ts';

export const FILTERS = ['q', 'show', 'model', 'link', 'tag', 'in'] as const;

export function tagsOf({ tags }: DeviceSummary): string[] {
  return Object.entries(tags).map((tag) => tag.join('='));
}

export const tagOf = ({ tags }: DeviceSummary, tag: string): string => (Object.hasOwn(tags, tag) && tags[tag]) || '';

export function sortOf(query: URLSearchParams): Sort {
  const sort = query.get('sort') ?? 'id';
  return { column: sort.replace(/^-/, ''), descending: sort.startsWith('-') };
}

/** What a device's summary does not say. */
export interface Knowledge {
  linkName?(id: string): string;
  /** The good values of the point that is sorted by. */
  readonly values?: ReadonlyMap<string, JsonValue> | undefined;
  /** Higher for a device that needs more attention. */
  urgencyOf?(id: string): number;
}

/** Undefined for a device that has nothing in the column. */
function sortKey(
  device: DeviceSummary,
  column: string,
  { linkName, values, urgencyOf }: Knowledge,
): JsonValue | undefined {
  const [kind, name = ''] = column.split(/ (.*)/s);
  if (kind === 'point') return values?.get(device.id);
  if (kind === 'tag') return tagOf(device, name) || undefined;
  if (kind === 'marks') return urgencyOf?.(device.id) ? -urgencyOf(device.id) : undefined;
  if (kind === 'link') return linkName?.(device.link) ?? device.link;
  if (kind === 'presence') return device.online;
  return kind === 'name' || kind === 'model' || kind === 'dtu' ? device[kind] || undefined : device.id;
}

function compare(a: JsonValue, b: JsonValue): number {
  if (typeof a !== 'string' && typeof b !== 'string') return Number(a) - Number(b);
  // 64-bit values come as text.
  if (/^-?\d+$/.test(`${a}`) && /^-?\d+$/.test(`${b}`)) return Number(BigInt(`${a}`) - BigInt(`${b}`));
  return compareNames(`${a}`, `${b}`);
}

/** `devices` come in order of id, which also settles ties. Those with nothing to sort by come last either way. */
export function listDevices(
  devices: readonly DeviceSummary[],
  query: URLSearchParams,
  known: Knowledge = {},
): DeviceSummary[] {
  const [search, show, model, link, tag, branch] = FILTERS.map((name) => query.get(name));
  const { column, descending } = sortOf(query);
  const path = [...new URLSearchParams(branch ?? '')];
  const listed = devices.filter(
    (device) =>
      (!show || device.online === (show === 'online')) &&
      (!model || device.model === model) &&
      (!link || device.link === link) &&
      (!tag || tagsOf(device).includes(tag)) &&
      path.every(([name, value]) => tagOf(device, name) === value) &&
      matchesSearch(device, search ?? '', known.linkName?.(device.link)),
  );
  if (column === 'id') return descending ? listed.reverse() : listed;
  return listed
    .map((device) => ({ device, key: sortKey(device, column, known) ?? null }))
    .sort(({ key: a }, { key: b }) =>
      a === null || b === null ? Number(a === null) - Number(b === null) : compare(a, b) * (descending ? -1 : 1),
    )
    .map(({ device }) => device);
}

/** The rows of `held` in their places, with their present state, and newcomers after them. */
export function keepPlaces(
  held: readonly DeviceSummary[],
  listed: readonly DeviceSummary[],
  all: readonly DeviceSummary[],
): DeviceSummary[] {
  const present = new Map(all.map((device) => [device.id, device]));
  const placed = new Set(held.map(({ id }) => id));
  return [...held.flatMap(({ id }) => present.get(id) ?? []), ...listed.filter(({ id }) => !placed.has(id))];
}
