import { useEffect, useMemo, useRef, useState } from 'react';
import { call, coalesce, type TraceEntry, useConnection } from '../../gateway/index.ts';
import { mergeFrames } from './frames.ts';

export type TraceFilter = { readonly [Key in 'link' | 'device' | 'direction']: TraceEntry[Key] | undefined };

const KEPT = 3000;
const FIRST_FETCH = 1000;
const LATER_FETCH = 200;
const FETCH_EVERY_MS = 300;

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
  const epoch = useConnection((connection) => connection.epoch);
  const filter = useMemo(() => ({ link, device, direction }), [link, device, direction]);
  const [state, setState] = useState<Frames & { filter?: TraceFilter }>({ frames: undefined, thinned: false });
  const mode = useRef({ paused, steady });
  const shownFor = useRef<TraceFilter>(undefined);
  useEffect(() => {
    mode.current = { paused, steady };
  });

  // Starts afresh with each epoch, because a gateway that has restarted counts its frames from 1 again.
  useEffect(() => {
    const left = new AbortController();
    let frames: TraceEntry[] | undefined;
    let lastHole = 0;
    // A paused list stays even when the gateway restarts, but follows a change of filter.
    const frozen = (): boolean => mode.current.paused && shownFor.current === filter;
    const fetch = coalesce(async () => {
      const full = mode.current.steady && (frames?.length ?? 0) >= 2 * KEPT;
      if (frozen() || full) return;
      const after = frames?.at(-1)?.seq;
      try {
        const { entries } = await call(
          'trace.list',
          { ...filter, after, limit: frames ? LATER_FETCH : FIRST_FETCH },
          { signal: left.signal },
        );
        if (frozen() || (frames && entries.length === 0)) return;
        shownFor.current = filter;
        if (after !== undefined && entries.length === LATER_FETCH) lastHole = entries[0]?.seq ?? 0;
        frames = mergeFrames(frames ?? [], entries).slice(mode.current.steady ? 0 : -KEPT);
        setState({ filter, frames, thinned: lastHole > (frames[0]?.seq ?? 0) });
      } catch (error) {
        const connected = useConnection.getState().state === 'open';
        if (connected && !left.signal.aborted) setState({ filter, frames, thinned: false, error: error as Error });
      }
    }, 0);
    const timer = setInterval(fetch, FETCH_EVERY_MS);
    fetch();
    return () => {
      left.abort();
      clearInterval(timer);
    };
  }, [filter, epoch]);

  return state.filter === filter ? state : { frames: undefined, thinned: false };
}
