import { useCallback, useEffect, useRef, useState } from 'react';
import { coalesce } from './coalesce.ts';
import { call, listen, useConnection } from './connection.ts';
import type { ApiEvent, InputOf, OperationName, OutputOf, Subscription, Topic } from './types.ts';

/** Values come through `useLiveDevice`, which asks only for the devices on the screen. */
type SharedTopic = Exclude<Topic, 'values'>;

/** The listener may also get frames that only another component asked for. */
export function useEvent<Name extends SharedTopic>(
  topic: Name,
  listener: (event: ApiEvent<Name>) => void,
  { enabled = true, frames }: { enabled?: boolean; frames?: Subscription['frames'] } = {},
): void {
  const latest = useRef(listener);
  useEffect(() => {
    latest.current = listener;
  });
  const { link, device } = frames ?? {};
  useEffect(
    () => (enabled ? listen(topic, (event) => latest.current(event), { frames: { link, device } }) : undefined),
    [topic, enabled, link, device],
  );
}

export interface QueryOptions {
  /** Fetch again on these events, a burst of them making one call. */
  readonly on?: readonly SharedTopic[];
  /** Fetch again this often, in milliseconds. */
  readonly every?: number;
  readonly enabled?: boolean;
}

export interface Query<Output> {
  /** Undefined until the first answer for this input. */
  readonly data: Output | undefined;
  readonly error: Error | undefined;
  refresh(): void;
}

const PAUSE_MS = 150;

/** Calls an operation that only reads: when mounted, when the input changes, and after each reconnection. */
export function useQuery<Name extends OperationName>(
  name: Name,
  input: InputOf<Name>,
  { on = [], every, enabled = true }: QueryOptions = {},
): Query<OutputOf<Name>> {
  const epoch = useConnection((connection) => (connection.state === 'open' ? connection.epoch : undefined));
  const json = JSON.stringify(input);
  const topics = on.join();
  const [answer, setAnswer] = useState<{ to: string; data?: OutputOf<Name>; error?: Error }>();
  const request = useRef<() => void>(undefined);

  useEffect(() => {
    if (!enabled || epoch === undefined) return;
    const to = name + json;
    const left = new AbortController();
    const fetch = coalesce(async () => {
      try {
        setAnswer({ to, data: await call(name, JSON.parse(json), { signal: left.signal }) });
      } catch (error) {
        if (left.signal.aborted || useConnection.getState().state !== 'open') return;
        setAnswer((before) => ({ to, data: before?.to === to ? before.data : undefined, error: error as Error }));
      }
    }, PAUSE_MS);
    const stops = topics
      .split(',')
      .filter(Boolean)
      .map((topic) => listen(topic as Topic, fetch));
    const timer = every === undefined ? undefined : setInterval(fetch, every);
    request.current = fetch;
    fetch();
    return () => {
      left.abort();
      clearInterval(timer);
      for (const stop of stops) stop();
    };
  }, [name, json, topics, every, enabled, epoch]);

  const refresh = useCallback(() => request.current?.(), []);
  const current = enabled && answer?.to === name + json ? answer : undefined;
  return { data: current?.data, error: current?.error, refresh };
}
