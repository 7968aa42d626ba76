import { useEffect, useMemo, useRef, useState } from 'react';
import { call, type TraceEntry, useConnection, useFetch, useSettled } from '../../gateway/index.ts';
import { frameMatches, mergeFrames, passesFilter, type TraceFilter } from './frames.ts';
import type { FrameNames } from './names.ts';

const KEPT = 3000;
const FIRST_FETCH = 1000;
const LATER_FETCH = 200;
/** A search reads every frame that the gateway has, this many in a call. */
const SEARCH_FETCH = 2000;
const FETCH_EVERY_MS = 300;

interface Fetched {
  readonly epoch: number;
  readonly frames: TraceEntry[];
  /** The newest frame that the gateway had. */
  readonly lastSeq: number;
  /** A search has yet to read the frames before this one. */
  readonly unread: number | undefined;
  /** The number of the newest frame that may have some missing before it. */
  readonly lastHole: number;
}

export interface Frames {
  /** Oldest first. Undefined while loading. */
  readonly frames: readonly TraceEntry[] | undefined;
  /** Older frames are still being searched. */
  readonly searching: boolean;
  /** Frames have come faster than they are fetched, so the list has holes. */
  readonly thinned: boolean;
  readonly error?: Error | undefined;
}

interface Wanted {
  readonly filter: TraceFilter;
  /** Searched here and not by the gateway, since only the console knows the words that it shows. */
  readonly search: string;
  readonly names: FrameNames;
  readonly paused: boolean;
  /** No frame is dropped from the front, so that rows keep their places. */
  readonly steady: boolean;
}

/**
 * The gateway's newest frames that match. It asks instead of subscribing, because the `frames` event is thinned before
 * any filter on direction, and would lose the one discard among a thousand reports.
 * While paused, it keeps the frames that it had, and another filter finds only frames from before the pause.
 */
export function useFrames({ filter, search: typed, names, paused, steady }: Wanted): Frames {
  const search = useSettled(typed.trim());
  const subject = JSON.stringify([filter, search]);
  const [held, setHeld] = useState<Fetched>();
  const mode = useRef({ held, steady });
  useEffect(() => {
    mode.current = { held, steady };
  });

  async function fetch(signal: AbortSignal, shown: Fetched | undefined): Promise<Fetched> {
    const { epoch } = useConnection.getState();
    const { held, steady } = mode.current;
    // A gateway that has restarted counts its frames from 1 again, and a paused list stays as it is.
    if (held && held.epoch !== epoch) return shown ?? { ...held, unread: undefined };
    const known = shown?.epoch === epoch ? shown : undefined;
    const list = (range: { after?: number | undefined; before?: number | undefined; limit: number }) =>
      call('trace.list', { ...filter, unclaimed: true, ...range }, { signal });
    let { frames = [], lastSeq = 0, lastHole = 0, unread } = known ?? {};
    const take = (entries: readonly TraceEntry[]): void => {
      if (entries.length > 0) frames = mergeFrames(frames, entries).filter((one) => frameMatches(one, search, names));
    };
    if (!known || !(held || (steady && frames.length >= 2 * KEPT))) {
      const limit = search ? SEARCH_FETCH : known ? LATER_FETCH : FIRST_FETCH;
      const answer = await list({ after: known?.lastSeq, before: held && held.lastSeq + 1, limit });
      const first = answer.entries.length === limit ? answer.entries[0]?.seq : undefined;
      if (known) lastHole = first ?? lastHole;
      else if (search) unread = first;
      lastSeq = Math.min(answer.lastSeq, held?.lastSeq ?? Infinity);
      take(answer.entries);
    }
    if (known && unread !== undefined) {
      const { entries } = await list({ before: unread, limit: SEARCH_FETCH });
      take(entries);
      unread = entries.length === SEARCH_FETCH && frames.length < KEPT ? entries[0]?.seq : undefined;
    }
    return { epoch, frames: steady || frames.length <= KEPT ? frames : frames.slice(-KEPT), lastSeq, lastHole, unread };
  }

  const [unread, setUnread] = useState(false);
  const { data, error } = useFetch(['frames', subject], fetch, { every: unread ? 1 : FETCH_EVERY_MS });
  if (unread !== (!error && data?.unread !== undefined)) setUnread(!unread);
  if (paused && !held && data) setHeld(data);
  if (!paused && held) setHeld(undefined);

  const [fetched, filterKey] = [data?.frames, JSON.stringify(filter)];
  const sameRun = data?.epoch === held?.epoch;
  const frames = useMemo(() => {
    const older = (sameRun && fetched?.filter(({ seq }) => seq <= (held?.lastSeq ?? 0))) || [];
    const all = held
      ? mergeFrames(held.frames.filter(passesFilter(JSON.parse(filterKey), held.frames)), older)
      : fetched;
    return typed.trim() ? all?.filter((frame) => frameMatches(frame, typed, names)) : all;
  }, [fetched, held, sameRun, filterKey, typed, names]);
  return {
    frames,
    searching: !error && (search !== typed.trim() || !data || unread),
    thinned: !error && !!data && data.lastHole > (search ? 0 : (data.frames[0]?.seq ?? 0)),
    error,
  };
}
