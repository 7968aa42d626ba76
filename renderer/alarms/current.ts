// The current alarms, fetched once for every part of the console that shows them.
import { useEffect } from 'react';
import { create } from 'zustand';
import { type OutputOf, useConnected, useQuery } from '../gateway/index.ts';

export type AlarmList = OutputOf<'alarms.list'>;
export type Alarm = AlarmList['alarms'][number];
export type Priority = Alarm['priority'];

export const PRIORITIES: readonly Priority[] = ['high', 'medium', 'low'];

/** The one of the highest priority, acknowledged or not. */
export function worstOf(alarms: readonly Alarm[]): Alarm | undefined {
  return PRIORITIES.flatMap((level) => alarms.find(({ priority }) => priority === level) ?? [])[0];
}

const useStore = create<{ list?: AlarmList | undefined }>(() => ({}));

/** Call it in one component that is always mounted. */
export function useFollowAlarms(): void {
  const { data, error } = useQuery('alarms.list', { show: 'current' }, { on: ['alarm'], every: 30_000 });
  useEffect(() => {
    useStore.setState({ list: error ? undefined : data });
  }, [data, error]);
  useEffect(() => () => useStore.setState({ list: undefined }), []);
}

/** The thousand most urgent, and the counts of all. Undefined while they are not known. */
export function useCurrentAlarms(): AlarmList | undefined {
  const list = useStore((store) => store.list);
  return useConnected() ? list : undefined;
}
