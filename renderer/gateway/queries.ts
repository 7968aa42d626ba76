import { useQuery as useCachedQuery } from '@tanstack/react-query';
import { useCallback, useEffect, useState } from 'react';
import { type Answer, cache, type Fetcher, queryOf, refetch } from './cache.ts';
import { call, listen, useConnection } from './connection.ts';
import type { SharedTopic } from './events.ts';
import type { InputOf, OperationName, OutputOf, Topic } from './types.ts';

export interface QueryOptions {
  /** Fetch again on these events, a burst of them making one call. */
  readonly on?: readonly SharedTopic[];
  /** Fetch again this long after each answer, in milliseconds. */
  readonly every?: number | undefined;
  readonly enabled?: boolean;
  /** Show the answer to the input before until there is one to this input. */
  readonly keepPrevious?: boolean;
  /** `every` rests while the window is hidden. */
  readonly onlyVisible?: boolean;
  /** Take the answer that another component has, without asking again. All who ask must give the same `on`. */
  readonly shared?: boolean;
}

export interface Query<Data> {
  /** Undefined until the first answer for this input. */
  readonly data: Data | undefined;
  readonly error: Error | undefined;
  /** `data` answers the present input. */
  readonly fresh: boolean;
  refresh(): void;
  /** Shows what a change has answered with, without waiting for its event. */
  set(data: Data): void;
}

/** For what takes more than one call. Components with the same `subject`, a name and an input, share one answer. */
export function useFetch<Data>(
  subject: readonly [name: string, input?: unknown],
  fetch: Fetcher<Data>,
  { on = [], every, enabled = true, keepPrevious, onlyVisible, shared }: QueryOptions = {},
): Query<Data> {
  const generation = useConnection((connection) => connection.generation);
  const json = enabled ? JSON.stringify(subject) : '';
  const refresh = useCallback(() => refetch([generation, json]), [generation, json]);
  const topics = enabled ? on.join() : '';
  // Before the query, so that no event falls between its answer and the subscription.
  useEffect(() => {
    const stops = topics.split(',').flatMap((topic) => (topic ? listen(topic as Topic, refresh) : []));
    return () => {
      for (const stop of stops) stop();
    };
  }, [topics, refresh]);
  const { data: answer } = useCachedQuery(
    {
      ...queryOf([generation, json], fetch),
      enabled,
      refetchInterval: every ?? false,
      refetchIntervalInBackground: !onlyVisible,
      refetchOnMount: !shared,
    },
    cache,
  );

  const [kept, setKept] = useState<{ generation: number; data?: Data | undefined }>({ generation });
  const previous = keepPrevious && enabled && kept.generation === generation ? kept.data : undefined;
  const data = answer?.data === undefined ? previous : answer.data;
  if (keepPrevious && data !== kept.data) setKept({ generation, data });
  return {
    data,
    error: answer?.error,
    fresh: answer?.data !== undefined,
    refresh,
    set: (given) => void cache.setQueryData<Answer<Data>>([generation, json], (known) => known && { data: given }),
  };
}

/** Calls an operation that only reads: when mounted, when the input changes, and after each reconnection. */
export function useQuery<Name extends OperationName>(
  name: Name,
  input: InputOf<Name>,
  options?: QueryOptions,
): Query<OutputOf<Name>> {
  return useFetch([name, input], (signal) => call(name, input, { signal }), options);
}

/** `value`, once it has stayed the same for `pauseMs`. An object must be memoised. */
export function useSettled<Value>(value: Value, pauseMs = 250): Value {
  const [settled, setSettled] = useState(value);
  useEffect(() => {
    const timer = setTimeout(setSettled, pauseMs, value);
    return () => clearTimeout(timer);
  }, [value, pauseMs]);
  return settled;
}

/** Asks whenever the typing pauses, and keeps the last answer in view meanwhile. */
export function useTypedQuery<Name extends OperationName>(name: Name, input: InputOf<Name>): Query<OutputOf<Name>> {
  const json = JSON.stringify(input);
  const asked = useSettled(json, 200);
  const query = useQuery(name, JSON.parse(asked), { keepPrevious: true });
  return { ...query, fresh: query.fresh && asked === json };
}
