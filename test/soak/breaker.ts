// A breaker that dials in, reports, obeys, and dials again when it is cut off.
import { connect, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { DONE, frame, REPORT, reader, SWITCH, status } from '../../bench/breaker.mjs';
import type { Ledger } from './ledger.ts';
import type { Random } from './support.ts';

const REPORT_EVERY = 500;

export interface Wiring {
  readonly ledger: Ledger;
  readonly random: Random;
  arrival(): number;
}

/** Enters a new reading in the ledger, and gives its frame. */
export function nextReport(ledger: Ledger, id: string): Buffer {
  const hundredths = (ticket: number): number => 22_000 + (ticket % 1999);
  const ticket = ledger.sent(id, (ticket) => ({ voltage: hundredths(ticket) / 100 }));
  return frame(id, ticket, REPORT, Buffer.concat([status(ticket), status(hundredths(ticket))]));
}

export class Breaker {
  acknowledged = 0;
  /** It sends its reports a byte at a time. */
  trickles = false;
  reports = true;
  private socket: Socket | undefined;
  private readonly sockets = new Set<Socket>();
  private outgoing: Promise<unknown> = Promise.resolve();
  private stopped = false;

  constructor(
    readonly id: string,
    private readonly wiring: Wiring,
    private readonly port: () => Promise<number>,
  ) {
    void this.run();
  }

  private async run(): Promise<void> {
    while (!this.stopped) {
      if (!this.socket) await this.dial();
      if (this.socket && this.reports) await this.send(this.socket, nextReport(this.wiring.ledger, this.id));
      await sleep(this.wiring.random.between(0, 2 * REPORT_EVERY));
    }
  }

  private async dial(): Promise<void> {
    const port = await this.port().catch(() => undefined);
    if (!port || this.stopped || this.socket) return;
    const socket = connect({ port, host: '127.0.0.1', noDelay: true });
    this.socket = socket;
    this.sockets.add(socket);
    socket.on('error', () => {});
    socket.on(
      'data',
      reader((message) => this.take(socket, message)),
    );
    socket.on('close', () => {
      this.sockets.delete(socket);
      if (this.socket === socket) this.socket = undefined;
    });
  }

  private take(socket: Socket, { serial, messageId, type, body }): void {
    const { ledger, random, arrival } = this.wiring;
    if (String(serial) !== this.id) ledger.complaints.push(`${this.id} got a frame for ${serial}`);
    if (type === REPORT) {
      const done = body.readInt32LE() === DONE;
      ledger.answered(this.id, Number(messageId), done ? 'acknowledged' : 'refused');
      if (done) this.acknowledged++;
      return;
    }
    const silent = socket !== this.socket || random.chance(0.05);
    const answer = silent ? undefined : random.chance(0.1) ? 'no' : 'done';
    ledger.written(this.id, body.readUInt32LE(), arrival(), answer);
    if (!answer) return;
    // A slow answer leaves time for a kill between the write and its outcome.
    const reply = frame(this.id, messageId, SWITCH, status(answer === 'done' ? DONE : -1));
    setTimeout(() => this.send(socket, reply), random.between(0, 300));
  }

  private send(socket: Socket, bytes: Buffer): Promise<unknown> {
    this.outgoing = this.outgoing.then(async () => {
      let at = 0;
      for (; this.trickles && at < bytes.length; await sleep(40)) socket.write(bytes.subarray(at, ++at));
      if (at < bytes.length) socket.write(bytes.subarray(at));
    });
    return this.outgoing;
  }

  /** Drops its connection with answers still due, and is back at once with the reports that it has kept. */
  async reconnect(kept: number): Promise<void> {
    this.socket?.destroy();
    this.socket = undefined;
    await this.dial();
    for (let count = 0; count < kept && this.socket; count++) {
      void this.send(this.socket, nextReport(this.wiring.ledger, this.id));
    }
  }

  /** Leaves its connection open and silent, in the middle of a frame. What arrives on it still goes in the ledger. */
  abandon(): Socket | undefined {
    const { socket } = this;
    this.socket = undefined;
    if (socket) void this.send(socket, frame(this.id, 0, REPORT, Buffer.alloc(8)).subarray(0, 11));
    return socket;
  }

  stop(): void {
    this.stopped = true;
    for (const socket of this.sockets) socket.destroy();
  }
}
