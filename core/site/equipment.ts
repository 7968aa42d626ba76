// Equipment is what a connection and an address reach, whatever ids the site file gives it.
import { z } from 'zod';
import type { LinkPlan } from './links.ts';

export const equipmentShape = z.object({
  /** Names of one host and port, serial port or DTU. A host may have a name and an address. */
  endpoints: z.array(z.string()),
  /** Without one, it is everything behind the endpoint. */
  station: z.string().optional(),
});
export type Equipment = z.infer<typeof equipmentShape>;

/** Where a link leads: to its destination or, if it listens, to one DTU that dials in or to its other peers. */
export function endpointOf(link: LinkPlan, dtu: string | undefined): string {
  if (link.destination !== undefined) return link.destination;
  const address = link.kind.address(link.settings);
  // Port 0 is another port at every start.
  // Not a message: a key.
  const listener = /:0\b/.test(address) ? `link ${link.id}` : `${link.kind.kind} ${address}`;
  return dtu === undefined ? listener : `${listener}, DTU ${dtu}`;
}

/** Finds what was noted for any equipment that overlaps the one asked about. */
export class EquipmentIndex<Item> {
  private readonly byEndpoint = new Map<string, Map<string | undefined, Set<Item>>>();

  get isEmpty(): boolean {
    return this.byEndpoint.size === 0;
  }

  add({ endpoints, station }: Equipment, item: Item): void {
    for (const endpoint of endpoints) {
      const stations = this.byEndpoint.get(endpoint) ?? new Map<string | undefined, Set<Item>>();
      this.byEndpoint.set(endpoint, stations.set(station, (stations.get(station) ?? new Set<Item>()).add(item)));
    }
  }

  delete({ endpoints, station }: Equipment, item: Item): void {
    for (const endpoint of endpoints) {
      const stations = this.byEndpoint.get(endpoint);
      stations?.get(station)?.delete(item);
      if (stations?.get(station)?.size === 0) stations.delete(station);
      if (stations?.size === 0) this.byEndpoint.delete(endpoint);
    }
  }

  find({ endpoints, station }: Equipment): Item[] {
    const found = new Set<Item>();
    for (const endpoint of endpoints) {
      const stations = this.byEndpoint.get(endpoint);
      if (!stations) continue;
      const groups = station === undefined ? stations.values() : [stations.get(station), stations.get(undefined)];
      for (const items of groups) for (const item of items ?? []) found.add(item);
    }
    return [...found];
  }
}
