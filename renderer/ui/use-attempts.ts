import { useState } from 'react';

/** For a list in which each row has a button. Unlike `useAction`, it takes a click while the one before is under way. */
export function useAttempts(): { error: Error | undefined; run(work: () => Promise<unknown>): void } {
  const [error, setError] = useState<Error>();
  return {
    error,
    run(work) {
      setError(undefined);
      work().catch(setError);
    },
  };
}
