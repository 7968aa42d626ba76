/** Runs `work` one at a time with a pause between. Requests in one turn make one run, and any number meanwhile one more. */
export function coalesce(work: () => Promise<unknown>, pauseMs: number): () => void {
  let running = false;
  let wanted = false;
  const request = (): void => {
    wanted = true;
    if (running) return;
    running = true;
    queueMicrotask(() => {
      wanted = false;
      void work().finally(() =>
        setTimeout(() => {
          running = false;
          if (wanted) request();
        }, pauseMs),
      );
    });
  };
  return request;
}
