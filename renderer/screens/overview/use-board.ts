import { useQuery } from '../../gateway/index.ts';
import { useAttempts } from '../../ui/index.ts';
import type { Board } from './groups.ts';

export interface LiveBoard {
  readonly board: Board | undefined;
  readonly error: Error | undefined;
  change(work: () => Promise<Board>): void;
}

/** A change shows as soon as it is answered, so that the next key press starts from it. */
export function useBoard(): LiveBoard {
  const { data, error, set } = useQuery('overview.get', {}, { on: ['overview', 'site'] });
  const action = useAttempts();
  return { board: data, error: error ?? action.error, change: (work) => action.run(() => work().then(set)) };
}
