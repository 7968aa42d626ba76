import { useSyncExternalStore } from 'react';

const PHONE = 'screen and (max-width: 640px)';

function subscribe(changed: () => void): () => void {
  addEventListener('resize', changed);
  return () => removeEventListener('resize', changed);
}

/** True on a phone, for what styles alone cannot do, such as choosing a table's columns. */
export function useNarrow(): boolean {
  return useSyncExternalStore(subscribe, () => matchMedia(PHONE).matches);
}
