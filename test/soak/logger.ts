// A data logger with a JSON model of its own. Together the loggers give history many tables and one very wide one.
import { connect, type Socket } from 'node:net';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Wiring } from './breaker.ts';

const REPORT_EVERY = 5000;

/** `id` names the device, its model and its link. */
export const LOGGERS = [
  ...Array.from({ length: 40 }, (_, place) => ({ id: `logger${place}`, points: 30 })),
  { id: 'wide', points: 1500 },
].map(({ id, points }) => ({ id, points: Array.from({ length: points - 1 }, (_, place) => `p${place}`) }));

export class Logger {
  private socket: Socket | undefined;
  private stopped = false;

  constructor(
    private readonly shape: (typeof LOGGERS)[number],
    private readonly wiring: Wiring,
    private readonly port: () => Promise<number>,
  ) {
    void this.run();
  }

  private async run(): Promise<void> {
    const { ledger, random } = this.wiring;
    const { id, points } = this.shape;
    const valuesOf = (ticket: number) => Object.fromEntries(points.map((name, place) => [name, ticket + place]));
    while (!this.stopped) {
      if (!this.socket) await this.dial();
      if (this.socket) {
        const ticket = ledger.sent(id, valuesOf);
        this.socket.write(`${JSON.stringify({ device: id, id: ticket, ticket, ...valuesOf(ticket) })}\n`);
      }
      await sleep(random.between(0, 2 * REPORT_EVERY), undefined, { ref: false });
    }
  }

  private async dial(): Promise<void> {
    const port = await this.port().catch(() => undefined);
    if (!port || this.stopped) return;
    const socket = connect({ port, host: '127.0.0.1', noDelay: true });
    this.socket = socket;
    socket.on('close', () => (this.socket = undefined));
    const lines = createInterface(socket).on('line', (line) => {
      const { ok, id } = JSON.parse(line);
      this.wiring.ledger.answered(this.shape.id, id, ok ? 'acknowledged' : 'refused');
    });
    for (const source of [socket, lines]) source.on('error', () => {});
  }

  stop(): void {
    this.stopped = true;
    this.socket?.destroy();
  }
}
