import type { DtuSettings } from './settings.ts';

export type Spelling = DtuSettings['registration'];

const HEX_ID = /^[\da-f]{2}([: -]?[\da-f]{2})*$/i;
/** Unless a link says that ids are hex, shorter ones are not read so: `01` would match any reply of station 1. */
const SHORTEST_UNDECLARED_HEX = 4;

/** The DTUs that devices name, by the bytes that each would send. No look-up depends on how many there are. */
export class KnownIds {
  /** Keys have one character for each byte. */
  private readonly byBytes = new Map<string, string>();
  private readonly beginnings = new Set<string>();
  private longest = 0;

  constructor(ids: ReadonlySet<string>, spelling: Spelling) {
    for (const id of ids) {
      const bytes = spelling !== 'text' && HEX_ID.test(id) && Buffer.from(id.replace(/[: -]/g, ''), 'hex');
      if (bytes && (spelling === 'hex' || bytes.length >= SHORTEST_UNDECLARED_HEX)) this.add(bytes, id);
    }
    if (spelling !== 'hex') for (const id of ids) this.add(Buffer.from(id), id);
  }

  private add(bytes: Buffer, id: string): void {
    const key = bytes.toString('latin1');
    this.byBytes.set(key, id);
    this.longest = Math.max(this.longest, key.length);
    for (let length = 1; length < key.length; length++) this.beginnings.add(key.slice(0, length));
  }

  exactly(bytes: Buffer): string | undefined {
    return this.byBytes.get(bytes.toString('latin1'));
  }

  /** The longest id that the bytes start with. */
  atStartOf(bytes: Buffer): { id: string; length: number } | undefined {
    const start = bytes.toString('latin1', 0, this.longest);
    for (let length = start.length; length > 0; length--) {
      const id = this.byBytes.get(start.slice(0, length));
      if (id !== undefined) return { id, length };
    }
    return undefined;
  }

  /** Whether a longer id starts with these bytes. */
  continues(bytes: Buffer): boolean {
    return bytes.length < this.longest && this.beginnings.has(bytes.toString('latin1'));
  }
}

/** Returns the index of `current()`, made anew only when that has changed. */
export function followKnownIds(current: () => ReadonlySet<string>, spelling: Spelling): () => KnownIds {
  let last: { ids: ReadonlySet<string>; size: number; index: KnownIds } | undefined;
  return () => {
    const ids = current();
    if (last?.ids !== ids || last.size !== ids.size) last = { ids, size: ids.size, index: new KnownIds(ids, spelling) };
    return last.index;
  };
}
