import { msg } from '../../base/messages.ts';
import type { Instant } from '../../base/time.ts';

/** The gate's leave to write bytes that can act. Only the gate makes one, and a channel writes none without it. */
export class Permit {
  /** Something has reached the wire, so `not-sent` is no longer true. */
  acted = false;
  /** Resolves with the reason if the permit is withdrawn before anything was written. */
  readonly withdrawn: Promise<string>;
  private withdraw: (reason: string) => void = () => {};
  private refusal: string | undefined;

  constructor(
    /** Nothing is written from then on. */
    readonly deadline: Instant,
    /** Set when the caller gave the deadline: the outcome is due then too. */
    readonly answerBy: Instant | undefined,
    private readonly check: () => string | undefined,
  ) {
    this.withdrawn = new Promise((resolve) => (this.withdraw = resolve));
  }

  /** Why nothing may be written now. A refusal is final. */
  veto(): string | undefined {
    this.refusal ??= this.check();
    return this.refusal;
  }

  /** Lets the caller know at once, if the command is now forbidden and still waits. */
  recheck(): void {
    const refusal = this.acted ? undefined : this.veto();
    if (refusal !== undefined) this.withdraw(refusal);
  }

  /** The outcome is known, so a driver that is still at work may write no more. */
  expire(): void {
    this.refusal ??= msg`its command has ended`;
  }
}
