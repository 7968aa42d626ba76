import { useEffect, useRef } from 'react';
import { call, type TraceEntry, useConnection, useFetch } from '../../gateway/index.ts';
import { mergeFrames } from './frames.ts';

export type TraceFilter = { readonly [Key in 'link' | 'device' | 'direction']: TraceEntry[Key] | undefined };

const KEPT = 3000;
const FIRST_FETCH = 1000;
const LATER_FETCH = 200;
const FETCH_EVERY_MS = 300;

interface Fetched {
  readonly epoch: number;
  readonly frames: TraceEntry[];
  /** The number of the newest frame that may have some missing before it. */
  readonly lastHole: number;
}

export interface Frames {
  /** Oldest first. Undefined while loading. */
  readonly frames: readonly TraceEntry[] | undefined;
  /** Frames have come faster than they are fetched, so the list has holes. */
  readonly thinned: boolean;
  readonly error?: Error | undefined;
}

/**
 * The gateway's newest frames that match. It asks instead of subscribing, because the `frames` event is thinned before
 * any filter on direction, and would lose the one discard among a thousand reports.
 * With `steady` no frame is dropped from the front, so that rows keep their places.
 */
export function useFrames({ link, device, direction }: TraceFilter, paused: boolean, steady: boolean): Frames {
  const filter = { link, device, direction };
  const mode = useRef({ paused, steady });
  useEffect(() => {
    mode.current = { paused, steady };
  });

  async function fetch(signal: AbortSignal, shown: Fetched | undefined): Promise<Fetched> {
    const { epoch } = useConnection.getState();
    // A gateway that has restarted counts its frames from 1 again.
    const known = shown?.epoch === epoch ? shown : undefined;
    // A paused list stays even when the gateway restarts, but follows a change of filter.
    if (shown && mode.current.paused) return shown;
    if (known && mode.current.steady && known.frames.length >= 2 * KEPT) return known;
    const after = known?.frames.at(-1)?.seq;
    const limit = known ? LATER_FETCH : FIRST_FETCH;
    const { entries } = await call('trace.list', { ...filter, after, limit }, { signal });
    if (shown && (mode.current.paused || (known && entries.length === 0))) return shown;
    const lastHole = after !== undefined && entries.length === LATER_FETCH ? entries[0]?.seq : known?.lastHole;
    const frames = mergeFrames(known?.frames ?? [], entries).slice(mode.current.steady ? 0 : -KEPT);
    return { epoch, frames, lastHole: lastHole ?? 0 };
  }

  const { data, error } = useFetch(['frames', filter], fetch, { every: FETCH_EVERY_MS });
  return { frames: data?.frames, thinned: !error && !!data && data.lastHole > (data.frames[0]?.seq ?? 0), error };
}
