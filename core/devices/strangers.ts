import { type Micros, nowMicros } from '../common/time.ts';
import type { Stranger } from '../links/link.ts';

export interface SeenStranger extends Stranger {
  readonly link: string;
  readonly firstAt: Micros;
  readonly lastAt: Micros;
  readonly count: number;
}

const MAX_STRANGERS = 200;
const MAX_BYTES = 256;

export function hostOf(peer: string): string {
  return peer.replace(/:\d+$/, '');
}

/** The latest peers that matched no device. */
export class Strangers {
  private readonly seen = new Map<string, SeenStranger>();

  add(link: string, stranger: Stranger): void {
    const key = `${link}\n${stranger.device ?? stranger.dtu ?? hostOf(stranger.peer)}`;
    const before = this.seen.get(key);
    const lastAt = nowMicros();
    const bytes = stranger.bytes?.length ? Buffer.from(stranger.bytes.subarray(0, MAX_BYTES)) : before?.bytes;
    this.seen.delete(key);
    this.seen.set(key, {
      ...stranger,
      bytes,
      link,
      firstAt: before?.firstAt ?? lastAt,
      lastAt,
      count: (before?.count ?? 0) + 1,
    });
    if (this.seen.size > MAX_STRANGERS) this.seen.delete(this.seen.keys().next().value as string);
  }

  list(): SeenStranger[] {
    return [...this.seen.values()].sort((a, b) => a.firstAt - b.firstAt);
  }

  dismiss(which: (stranger: SeenStranger) => boolean): void {
    for (const [key, stranger] of this.seen) if (which(stranger)) this.seen.delete(key);
  }
}
