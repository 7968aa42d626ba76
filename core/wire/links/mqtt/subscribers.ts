import { matches } from './topics.ts';

const MAX_SUBSCRIPTIONS = 100;

/** Who listens to which topic. Plain topics are looked up, so a write costs the same with ten thousand devices. */
export class Subscribers<Client> {
  private readonly filtersOf = new Map<Client, Set<string>>();
  private readonly plain = new Map<string, Set<Client>>();
  private readonly wild = new Map<string, Set<Client>>();

  /** False when the client has too many. */
  add(client: Client, filter: string): boolean {
    const filters = this.filtersOf.get(client) ?? new Set();
    if (filters.size >= MAX_SUBSCRIPTIONS && !filters.has(filter)) return false;
    this.filtersOf.set(client, filters.add(filter));
    const index = this.indexOf(filter);
    index.set(filter, (index.get(filter) ?? new Set<Client>()).add(client));
    return true;
  }

  /** Without `filters`, all of the client's. */
  remove(client: Client, filters?: readonly string[]): void {
    const own = this.filtersOf.get(client);
    for (const filter of filters ?? own ?? []) {
      const index = this.indexOf(filter);
      own?.delete(filter);
      index.get(filter)?.delete(client);
      if (index.get(filter)?.size === 0) index.delete(filter);
    }
    if (own?.size === 0) this.filtersOf.delete(client);
  }

  /** Each client once, however many of its filters match. */
  of(topic: string): Set<Client> {
    const found = new Set(this.plain.get(topic));
    const levels = topic.split('/');
    for (const [filter, clients] of this.wild) {
      if (matches(filter.split('/'), levels)) for (const client of clients) found.add(client);
    }
    return found;
  }

  private indexOf(filter: string): Map<string, Set<Client>> {
    return /[+#]/.test(filter) ? this.wild : this.plain;
  }
}
