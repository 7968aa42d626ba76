import { existsSync } from 'node:fs';
import { messageOf } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';
import { EchoFilter } from '../echo/filter.ts';
import { Inbox } from '../inbox.ts';
import type { Connection, ConnectionListener, LinkHost, Route } from '../link.ts';
import type { OpenPort } from './driver.ts';
import { lineTime, type SerialSettings } from './settings.ts';

const MAX_BACKLOG = 64 * 1024;
const CHECK_EVERY = 500;
/** How much longer than their time on the line bytes may take to leave. */
const GRACE = 1000;
/** The system's own buffer, which has to empty before it takes more. */
const SYSTEM_BUFFER = 4096;

/** An open serial port as a connection. */
export class SerialConnection implements Connection {
  readonly carrier = 'stream';
  private readonly inbox: Inbox;
  private readonly echoes: EchoFilter | undefined;
  private open = true;
  private unwritten = 0;
  private writes = Promise.resolve();
  private watchdog: NodeJS.Timeout | undefined;

  constructor(
    readonly peer: string,
    private readonly port: OpenPort,
    private readonly settings: SerialSettings,
    host: LinkHost,
  ) {
    this.inbox = new Inbox(host, peer);
    if (!settings.echo) return;
    this.echoes = new EchoFilter({
      data: (bytes) => this.inbox.push(bytes),
      trace: (direction, bytes, note) => host.traced(peer, direction, bytes, note),
    });
  }

  deliverTo(listener: ConnectionListener): void {
    this.inbox.deliverTo(listener);
    this.watchdog = setInterval(() => this.checkPresence(), CHECK_EVERY);
    this.readAll().catch((error: unknown) => this.lost(error));
  }

  write(bytes: Buffer, route?: Route): boolean {
    if (!this.open || this.unwritten + bytes.length > MAX_BACKLOG) return false;
    this.unwritten += bytes.length;
    this.writes = this.writes.then(() => this.send(bytes, route)).catch((error: unknown) => this.lost(error));
    return true;
  }

  backlog(): number {
    return this.unwritten;
  }

  pause(): void {
    this.inbox.pause();
  }

  resume(): void {
    this.inbox.resume();
  }

  close(reason: string): void {
    if (!this.open) return;
    this.open = false;
    clearInterval(this.watchdog);
    this.echoes?.stop();
    // Without the flush, closing would first send what the system still holds. Both fail on a lost adapter.
    void this.port
      .flush()
      .catch(() => {})
      .then(() => this.port.close())
      .catch(() => {})
      .then(() => this.inbox.close(reason));
  }

  private async readAll(): Promise<void> {
    const buffer = Buffer.allocUnsafe(SYSTEM_BUFFER);
    while (this.open) {
      const { bytesRead } = await this.port.read(buffer, 0, buffer.length);
      if (bytesRead === 0) throw new Error(msg`the line hung up`);
      (this.echoes ?? this.inbox).push(Buffer.from(buffer.subarray(0, bytesRead)));
    }
  }

  private async send(original: Buffer, route: Route | undefined): Promise<void> {
    if (!this.open) return;
    // A copy, because callers reuse buffers.
    const bytes = Buffer.from(original);
    const held = this.settings.flowControl !== 'none';
    const patience = lineTime(bytes.length + (held ? 0 : SYSTEM_BUFFER), this.settings) + GRACE;
    const stalled = setTimeout(
      () => this.close(msg`${this.peer} takes no data: check flowControl and the cable`),
      patience,
    );
    this.echoes?.written(bytes, route, lineTime(bytes.length, this.settings));
    try {
      await this.port.write(bytes);
      // Flow control can hold bytes in the system for ever, and release a command long after its deadline.
      if (held && this.open) await this.port.drain();
    } finally {
      clearTimeout(stalled);
      this.unwritten -= bytes.length;
    }
  }

  /** An adapter can vanish with no event at all, leaving a read that never ends. */
  private checkPresence(): void {
    if (process.platform !== 'win32' && !existsSync(this.peer)) this.close(msg`${this.peer} was unplugged`);
    // macOS does not implement this question.
    else if (process.platform !== 'darwin') this.port.getBaudRate().catch((error: unknown) => this.lost(error));
  }

  private lost(error: unknown): void {
    this.close(msg`${this.peer} was unplugged or has failed (${messageOf(error)})`);
  }
}
