import { type OutputOf, useConnected, useQuery } from '../gateway/index.ts';

export type AlarmList = OutputOf<'alarms.list'>;
export type Alarm = AlarmList['alarms'][number];
export type Priority = Alarm['priority'];

export const PRIORITIES: readonly Priority[] = ['high', 'medium', 'low'];

/** The one of the highest priority, acknowledged or not. */
export function worstOf(alarms: readonly Alarm[]): Alarm | undefined {
  return PRIORITIES.flatMap((level) => alarms.find(({ priority }) => priority === level) ?? [])[0];
}

/** The thousand most urgent, and the counts of all. Undefined while they are not known. */
export function useCurrentAlarms(): AlarmList | undefined {
  const { data, error } = useQuery('alarms.list', { show: 'current' }, { on: ['alarm'], every: 30_000, shared: true });
  return useConnected() && !error ? data : undefined;
}
