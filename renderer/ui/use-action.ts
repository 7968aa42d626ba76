import { useRef, useState } from 'react';

export interface Action<Input extends unknown[], Output> {
  /** Never rejects: a failure lands in `error`. Does nothing while an earlier run is still going. */
  run(...input: Input): Promise<Output | undefined>;
  readonly busy: boolean;
  readonly error: Error | undefined;
  clearError(): void;
}

/** The busy and failed states of something that a button starts. */
export function useAction<Input extends unknown[], Output>(
  work: (...input: Input) => Promise<Output>,
): Action<Input, Output> {
  const [state, setState] = useState<{ busy: boolean; error?: Error }>({ busy: false });
  const running = useRef(false);
  return {
    busy: state.busy,
    error: state.error,
    clearError: () => setState({ busy: running.current }),
    async run(...input) {
      if (running.current) return undefined;
      running.current = true;
      setState({ busy: true });
      try {
        const output = await work(...input);
        setState({ busy: false });
        return output;
      } catch (error) {
        setState({ busy: false, error: error instanceof Error ? error : new Error(String(error)) });
        return undefined;
      } finally {
        running.current = false;
      }
    },
  };
}
