const EMPTY: Buffer = Buffer.alloc(0);

export interface EchoSink {
  data(bytes: Buffer): void;
  echo(bytes: Buffer): void;
  /** This was written, and never came back. */
  missing(bytes: Buffer): void;
}

/**
 * Removes one copy of each write from what is read. It searches rather than counts, since a line that
 * turns round may add a noise byte first, and a Modbus write's echo looks just like its confirmation.
 */
export class EchoFilter {
  private awaited: Buffer[] = [];
  private held = EMPTY;

  constructor(private readonly sink: EchoSink) {}

  written(bytes: Buffer): void {
    if (bytes.length > 0) this.awaited.push(bytes);
  }

  push(chunk: Buffer): void {
    let bytes = this.held.length > 0 ? Buffer.concat([this.held, chunk]) : chunk;
    const data: Buffer[] = [];
    for (;;) {
      const index = this.awaited.findIndex((write) => bytes.includes(write));
      const write = this.awaited[index];
      if (!write) break;
      // Echoes come in order, so earlier ones were spoilt on the line.
      for (const lost of this.awaited.splice(0, index + 1).slice(0, -1)) this.sink.missing(lost);
      const at = bytes.indexOf(write);
      data.push(bytes.subarray(0, at));
      this.sink.echo(write);
      bytes = bytes.subarray(at + write.length);
    }
    const start = this.startOfPartialEcho(bytes);
    this.held = bytes.subarray(start);
    // Passed on last: the sink may answer, and nothing read so far can be that answer's echo.
    this.pass(Buffer.concat([...data, bytes.subarray(0, start)]));
  }

  /** This write's echo is overdue, unless it has come already. */
  giveUpOn(write: Buffer): void {
    if (!this.awaited.includes(write)) return;
    this.awaited = this.awaited.filter((other) => other !== write);
    this.sink.missing(write);
    this.push(EMPTY);
  }

  private pass(bytes: Buffer): void {
    if (bytes.length > 0) this.sink.data(bytes);
  }

  private startOfPartialEcho(bytes: Buffer): number {
    if (this.awaited.length === 0) return bytes.length;
    const begins = (tail: Buffer): boolean => this.awaited.some((write) => write.subarray(0, tail.length).equals(tail));
    let start = 0;
    while (start < bytes.length && !begins(bytes.subarray(start))) start++;
    return start;
  }
}
