import { useEffect, useRef, useState } from 'react';
import type { CallOptions, Progress } from '../../gateway/index.ts';

interface ProbeState<Output> {
  readonly busy?: boolean | undefined;
  readonly progress?: Progress | undefined;
  readonly output?: Output | undefined;
  readonly error?: Error | undefined;
}

export interface Probing<Output> extends ProbeState<Output> {
  run(work: (options: CallOptions) => Promise<Output>): Promise<void>;
  cancel(): void;
}

/** One probe at a time. It is cancelled, and its answer forgotten, when what it is `about` changes or the page is left. */
export function useProbe<Output>(about: unknown): Probing<Output> {
  const subject = JSON.stringify(about);
  const [state, setState] = useState<ProbeState<Output>>({});
  const running = useRef<AbortController>(undefined);
  useEffect(
    () => () => {
      running.current?.abort();
      setState({});
    },
    [subject],
  );
  return {
    ...state,
    cancel() {
      running.current?.abort();
      setState({});
    },
    async run(work) {
      running.current?.abort();
      running.current = new AbortController();
      const { signal } = running.current;
      const show = (next: ProbeState<Output>): void => void (signal.aborted || setState(next));
      show({ busy: true });
      await work({ signal, onProgress: (progress) => show({ busy: true, progress }) }).then(
        (output) => show({ output }),
        (error: Error) => show({ error }),
      );
    },
  };
}
