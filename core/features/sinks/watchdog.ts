import { SwitchyardError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import { formatSpan } from '../../base/time.ts';

/** Ends every wait on one connection when it breaks, or stays silent while an answer is due. */
export class Watchdog {
  /** The first failure. Later ones only follow from it. */
  failure: Error | undefined;
  private readonly waits = new Set<(error: Error) => void>();
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly peer: string,
    private readonly timeout: number,
    private readonly hangUp: () => void,
  ) {}

  heard(): void {
    this.timer?.refresh();
  }

  fail(reason: string, code: 'unavailable' | 'timeout' = 'unavailable'): Error {
    if (this.failure) return this.failure;
    const failure = new SwitchyardError(code, reason);
    this.failure = failure;
    for (const reject of this.waits) reject(failure);
    this.hangUp();
    return failure;
  }

  async watch<Result>(work: () => Promise<Result>): Promise<Result> {
    if (this.failure) throw this.failure;
    let giveUp = (_: Error): void => {};
    this.timer ??= setTimeout(
      () => this.fail(msg`${this.peer} did not answer in ${formatSpan(this.timeout)}`, 'timeout'),
      this.timeout,
    );
    try {
      return await new Promise<Result>((resolve, reject) => {
        giveUp = reject;
        this.waits.add(reject);
        work().then(resolve, reject);
      });
    } finally {
      this.waits.delete(giveUp);
      if (this.waits.size === 0) {
        clearTimeout(this.timer);
        this.timer = undefined;
      }
    }
  }
}
