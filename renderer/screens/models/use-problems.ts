import { useEffect, useState } from 'react';
import { call, type SiteChange } from '../../gateway/index.ts';
import type { Problem } from './entry.ts';

const TYPING_PAUSE_MS = 350;
const NONE: readonly Problem[] = [];

/** What the gateway would refuse in `changes`, asked whenever the typing pauses. Memoise `changes`. */
export function useProblems(changes: SiteChange[] | undefined): readonly Problem[] {
  const [problems, setProblems] = useState(NONE);
  useEffect(() => {
    if (!changes) return setProblems(NONE);
    const left = new AbortController();
    const timer = setTimeout(async () => {
      const found = await call('site.check', { changes }, { signal: left.signal }).then(
        (answer) => answer.problems,
        (error: Error) => [{ path: [], message: error.message }],
      );
      if (!left.signal.aborted) setProblems(found);
    }, TYPING_PAUSE_MS);
    return () => {
      clearTimeout(timer);
      left.abort();
    };
  }, [changes]);
  return problems;
}
