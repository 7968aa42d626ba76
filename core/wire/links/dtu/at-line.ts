/** A connection's bytes, past every framer and protocol. */
export interface RawAccess {
  write(bytes: Buffer): boolean;
  onData(listener: (bytes: Buffer) => void): void;
  /** Aborts when the connection ends. */
  readonly signal: AbortSignal;
}

/** The longest reply. More than this is traffic from the serial side. */
const MAX_HEARD = 16 * 1024;

/** Text to and from a DTU, one character for each byte, without its heartbeats. */
export class AtLine {
  /** All that has come since the last `say`. */
  heard = '';
  private received = 0;
  private changed = (): void => {};

  constructor(
    private readonly raw: RawAccess,
    heartbeat = '',
  ) {
    // A printable byte or two is too likely to be a part of the reply.
    const distinct = heartbeat.length > 3 || /[^ -~\r\n]/.test(heartbeat);
    raw.onData((chunk) => {
      if (this.received >= MAX_HEARD) return;
      const text = chunk.toString('latin1', 0, MAX_HEARD - this.received);
      this.received += text.length;
      // A heartbeat may have begun in an earlier chunk.
      const settled = Math.max(0, this.heard.length - heartbeat.length + 1);
      const tail = this.heard.slice(settled) + text;
      this.heard = this.heard.slice(0, settled) + (distinct ? tail.replaceAll(heartbeat, '') : tail);
      this.changed();
    });
  }

  get open(): boolean {
    return !this.raw.signal.aborted;
  }

  /** False when the connection has ended. */
  say(text: string): boolean {
    this.heard = '';
    this.received = 0;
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
