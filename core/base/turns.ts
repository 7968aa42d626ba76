/** Runs work one piece at a time, in the order asked. */
export class Turns {
  private last: Promise<unknown> = Promise.resolve();

  take<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.last.then(work);
    this.last = result.catch(() => {});
    return result;
  }
}

/** What `work` gives, or `fallback` once `millis` have passed. The work itself goes on. */
export function within<Result>(millis: number, work: Promise<Result>, fallback: Result): Promise<Result> {
  let timer: NodeJS.Timeout;
  const late = new Promise<Result>((resolve) => (timer = setTimeout(resolve, millis, fallback)));
  return Promise.race([work, late]).finally(() => clearTimeout(timer));
}
