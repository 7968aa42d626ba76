import { useEffect, useRef } from 'react';
import { listen } from './connection.ts';
import type { ApiEvent, Subscription, Topic } from './types.ts';

/** Values come through `useLiveDevice`, which asks only for the devices on the screen. */
export type SharedTopic = Exclude<Topic, 'values'>;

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
