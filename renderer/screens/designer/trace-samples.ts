import { call, type TraceEntry } from '../../gateway/index.ts';
import { spacedHex } from '../../ui/index.ts';
import type { Samples } from './designs.ts';

const MOST_TAKEN = 24;
const MOST_BYTES = 8192;

export const isHeard = ({ direction, hex, length }: TraceEntry): boolean =>
  direction !== 'out' && hex !== '' && hex.length === length * 2;

/** The last of what was heard. They are consecutive, since a frame may lie across two reads. */
export function samplesFrom(entries: readonly TraceEntry[]): Samples {
  let room = MOST_BYTES;
  const latest = entries.filter(isHeard).slice(-MOST_TAKEN).reverse();
  const taken = latest.filter(({ length }) => {
    room -= length;
    return room >= 0;
  });
  const typed = taken.map(({ hex }) => spacedHex(hex)).reverse();
  return { typed: typed.join('\n'), notation: 'hex', link: taken[0]?.link };
}

export async function fetchSamples(link: string | undefined, wanted: (entry: TraceEntry) => boolean): Promise<Samples> {
  return samplesFrom((await call('trace.list', { link, limit: 2000 })).entries.filter(wanted));
}

/** A device that dials in again comes from another port. */
export const sameHost = (a: string, b: string): boolean => a.replace(/:\d+$/, '') === b.replace(/:\d+$/, '');
