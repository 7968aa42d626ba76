import type { Connection } from '../../wire/links/link.ts';

/** How much is read past a hold, in search of a reply that lies behind reports. */
const MAX_OVERDRAFT = 8 * 2 ** 20;

/** Decides whether a connection is read. Back-pressure stops it, but not while a command waits for its reply. */
export class FlowControl {
  private holds = 0;
  private awaitedReplies = 0;
  private overdraft = 0;
  private paused = false;

  constructor(
    private readonly connection: Pick<Connection, 'pause' | 'resume'>,
    private readonly onResume: () => void,
  ) {}

  get held(): boolean {
    return this.holds > 0;
  }

  /** Several reasons may hold it at once: it is read again when each has let go. */
  hold(): void {
    this.holds++;
    this.regulate();
  }

  release(): void {
    if (--this.holds === 0) this.overdraft = 0;
    this.regulate();
  }

  /** Keeps reading until `work` has ended. */
  async whileAwaiting<Result>(work: () => Promise<Result>): Promise<Result> {
    this.awaitedReplies++;
    this.regulate();
    try {
      return await work();
    } finally {
      this.awaitedReplies--;
      this.regulate();
    }
  }

  received(bytes: number): void {
    if (this.holds === 0) return;
    this.overdraft += bytes;
    this.regulate();
  }

  private regulate(): void {
    const paused = this.holds > 0 && (this.awaitedReplies === 0 || this.overdraft > MAX_OVERDRAFT);
    if (paused === this.paused) return;
    this.paused = paused;
    if (paused) return this.connection.pause();
    this.onResume();
    this.connection.resume();
  }
}
