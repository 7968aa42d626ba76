import { useMutation } from '@tanstack/react-query';
import { useCallback, useEffect, useRef, useState } from 'react';
import { cache } from './cache.ts';
import type { CallOptions } from './client.ts';
import { useConnection } from './connection.ts';
import type { Progress } from './types.ts';

type Work<Output> = (options: CallOptions & { readonly signal: AbortSignal }) => Promise<Output>;

export interface Task<Output> {
  readonly busy: boolean;
  readonly progress: Progress | undefined;
  readonly output: Output | undefined;
  readonly error: Error | undefined;
  /** Cancels the run before. It never rejects: a failure lands in `error`. */
  run(work: Work<Output>): Promise<void>;
  /** Also forgets the outcome. */
  cancel(): void;
}

/**
 * Long work that a person starts, such as a probe or an export. It never runs again by itself.
 * It is cancelled, and its outcome forgotten, when what it is `about` changes or the page is left.
 */
export function useTask<Output>(about?: unknown): Task<Output> {
  const subject = JSON.stringify([useConnection((connection) => connection.generation), about]);
  const [progress, setProgress] = useState<Progress>();
  const running = useRef<AbortController>(undefined);
  const { isPending, data, error, mutateAsync, reset } = useMutation(
    { mutationFn: (start: () => Promise<Output>) => start() },
    cache,
  );
  const cancel = useCallback(() => {
    running.current?.abort();
    reset();
  }, [reset]);
  useEffect(() => cancel, [cancel, subject]);
  return {
    busy: isPending,
    progress: isPending ? progress : undefined,
    output: data,
    error: error ?? undefined,
    cancel,
    async run(work) {
      running.current?.abort();
      running.current = new AbortController();
      const { signal } = running.current;
      setProgress(undefined);
      const onProgress = (told: Progress): void => void (signal.aborted || setProgress(told));
      await mutateAsync(() => work({ signal, onProgress })).catch(() => {});
    },
  };
}
