import { hostOf } from '../../base/addresses.ts';
import { type Micros, nowMicros } from '../../base/time.ts';
import type { UnknownPeer } from '../../wire/links/link.ts';

export interface SeenPeer extends UnknownPeer {
  readonly link: string;
  readonly firstAt: Micros;
  readonly lastAt: Micros;
  readonly count: number;
}

const MAX_PEERS = 200;
const MAX_BYTES = 256;

/** The latest peers that matched no device. */
export class UnknownPeers {
  private readonly seen = new Map<string, SeenPeer>();

  add(link: string, unknown: UnknownPeer): void {
    const key = `${link}\n${unknown.device ?? unknown.dtu ?? hostOf(unknown.peer)}`;
    const before = this.seen.get(key);
    const lastAt = nowMicros();
    const bytes = unknown.bytes?.length ? Buffer.from(unknown.bytes.subarray(0, MAX_BYTES)) : before?.bytes;
    this.seen.delete(key);
    this.seen.set(key, {
      ...unknown,
      bytes,
      link,
      firstAt: before?.firstAt ?? lastAt,
      lastAt,
      count: (before?.count ?? 0) + 1,
    });
    if (this.seen.size > MAX_PEERS) this.seen.delete(this.seen.keys().next().value as string);
  }

  list(): SeenPeer[] {
    return [...this.seen.values()].sort((a, b) => a.firstAt - b.firstAt);
  }

  /**
   * A device has come online. A peer that gave no id is known by its address alone, which others may share, so it goes
   * only if it has not been turned away since the site last changed, or is the very same connection.
   */
  becameDevice(
    id: string,
    link: string,
    from: { peer: string; dtu?: string | undefined } | undefined,
    siteChangedAt: Micros,
  ): void {
    this.dismiss((unknown) => {
      if (unknown.link !== link) return false;
      if (unknown.device !== undefined) return unknown.device === id;
      if (!from || unknown.dtu !== from.dtu) return false;
      if (unknown.dtu !== undefined || unknown.peer === from.peer) return true;
      return unknown.lastAt <= siteChangedAt && hostOf(unknown.peer) === hostOf(from.peer);
    });
  }

  dismiss(which: (unknown: SeenPeer) => boolean): void {
    for (const [key, unknown] of this.seen) if (which(unknown)) this.seen.delete(key);
  }
}
