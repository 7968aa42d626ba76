/** A connection's bytes, past every framer and protocol. */
export interface RawAccess {
  write(bytes: Buffer): boolean;
  onData(listener: (bytes: Buffer) => void): void;
  /** Aborts when the connection ends. */
  readonly signal: AbortSignal;
}

/** Of one reply. A DTU that says more is passing on traffic. */
const MAX_HEARD = 16 * 1024;

/** Text to and from a DTU, one character for each byte, without its heartbeats. */
export class AtLine {
  private bytes = '';
  private changed = (): void => {};

  constructor(
    private readonly raw: RawAccess,
    private readonly heartbeat = '',
  ) {
    raw.onData((chunk) => {
      if (this.bytes.length >= MAX_HEARD) return;
      this.bytes += chunk.toString('latin1', 0, MAX_HEARD - this.bytes.length);
      this.changed();
    });
  }

  get open(): boolean {
    return !this.raw.signal.aborted;
  }

  /** All that has come since the last `say`. */
  get heard(): string {
    // A printable byte or two is too likely to be a part of the reply.
    const distinct = this.heartbeat.length > 3 || /[^ -~\r\n]/.test(this.heartbeat);
    return distinct ? this.bytes.replaceAll(this.heartbeat, '') : this.bytes;
  }

  /** False when the connection has ended. */
  say(text: string): boolean {
    this.bytes = '';
    return this.raw.write(Buffer.from(text));
  }

  /** Waits until `satisfied` holds (true), or `millis` pass, the connection ends or `cancel` aborts (false). */
  until(satisfied: (heard: string) => boolean, millis: number, cancel?: AbortSignal): Promise<boolean> {
    return new Promise((resolve) => {
      const signals = cancel ? [this.raw.signal, cancel] : [this.raw.signal];
      const finish = (): void => {
        clearTimeout(timer);
        for (const signal of signals) signal.removeEventListener('abort', finish);
        this.changed = () => {};
        resolve(satisfied(this.heard));
      };
      const timer = setTimeout(finish, millis);
      for (const signal of signals) signal.addEventListener('abort', finish);
      this.changed = () => void (satisfied(this.heard) && finish());
      if (satisfied(this.heard) || signals.some((signal) => signal.aborted)) finish();
    });
  }

  pause(millis: number, cancel?: AbortSignal): Promise<unknown> {
    return this.until(() => false, millis, cancel);
  }
}
