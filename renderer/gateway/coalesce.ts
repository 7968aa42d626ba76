/** Runs `work` one at a time with a pause between. Any number of requests meanwhile make one more run. */
export function coalesce(work: () => Promise<void>, pauseMs: number): () => void {
  let running = false;
  let again = false;
  const request = (): void => {
    again = running;
    if (running) return;
    running = true;
    void work().finally(() =>
      setTimeout(() => {
        running = false;
        if (again) request();
      }, pauseMs),
    );
  };
  return request;
}
