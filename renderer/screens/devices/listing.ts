import { type DeviceSummary, matchesSearch } from '../../gateway/index.ts';
import { compareNames } from '../../i18n/index.ts';
import type { Sort } from '../../ui/index.ts';

export const FILTERS = ['q', 'show', 'model', 'link', 'tag'] as const;

export function tagsOf({ tags }: DeviceSummary): string[] {
  return Object.entries(tags).map((tag) => tag.join('='));
}

export function sortOf(query: URLSearchParams): Sort {
  const sort = query.get('sort') ?? 'id';
  return { column: sort.replace(/^-/, ''), descending: sort.startsWith('-') };
}

const ORDERS = new Map<string, (a: DeviceSummary, b: DeviceSummary) => number>([
  ['name', (a, b) => Number(!a.name) - Number(!b.name) || compareNames(a.name ?? '', b.name ?? '')],

  ['presence', (a, b) => Number(a.online) - Number(b.online)],
]);

/** `devices` come in order of id, which also settles ties. Live values never order the list. */
export function listDevices(devices: readonly DeviceSummary[], query: URLSearchParams): DeviceSummary[] {
  const [search, show, model, link, tag] = FILTERS.map((name) => query.get(name));
  const { column, descending } = sortOf(query);
  const listed = devices.filter(
    (device) =>
      (!show || device.online === (show === 'online')) &&
      (!model || device.model === model) &&
      (!link || device.link === link) &&
      (!tag || tagsOf(device).includes(tag)) &&
      matchesSearch(device, search ?? ''),
  );
  const order = ORDERS.get(column);
  if (order) listed.sort(order);
  return descending ? listed.reverse() : listed;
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
