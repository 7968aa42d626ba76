import { connect, type Socket } from 'node:net';
import { Backoff } from '../../base/backoff.ts';
import { Framer } from '../../wire/framing/framer.ts';
import { lengthRule } from '../../wire/framing/length.ts';
import { explainNetworkError } from '../../wire/links/network-errors.ts';
import { type Faults, withFaults } from '../faults.ts';
import type { Running } from '../simulator.ts';
import { addresseeOf, type Breaker } from './breaker.ts';

interface UplinkOptions extends Faults {
  readonly host: string;
  readonly port: number;
  /** Milliseconds between the reports of one breaker. */
  readonly every: number;
  /** Milliseconds before the first dial, so that many connections do not report in step. */
  readonly after?: number;
}

interface UplinkEvents {
  trouble?(reason: string): void;
  switched?(breaker: Breaker): void;
}

/** Reports are skipped while the gateway leaves this many bytes unread. */
const LONGEST_BACKLOG = 2 ** 20;

/** One connection that dials the gateway, carries the reports of `breakers`, and dials again when it is lost. */
export function runUplink(breakers: readonly Breaker[], options: UplinkOptions, events: UplinkEvents = {}): Running {
  const { host, port, every, after = 0 } = options;
  const bySerial = new Map(breakers.map((breaker) => [breaker.serial, breaker]));
  const backoff = new Backoff(200, 3000);
  const counter = { sent: 0 };
  let socket: Socket | undefined;
  let stopped = false;
  let timer = setTimeout(dial, after);

  function dial(): void {
    const current = connect({ host, port, noDelay: true });
    socket = current;
    const transmitter = {
      write: (bytes: Buffer) => void (current.writable && current.write(bytes)),
      reset: () => void (current.destroyed || current.resetAndDestroy()),
    };
    const send = withFaults(transmitter, options, counter);
    const framer = new Framer(lengthRule({ size: 4, order: 'little', max: 256 }), {
      frame(frame) {
        backoff.reset();
        const serial = addresseeOf(frame);
        const breaker = serial === undefined ? undefined : bySerial.get(serial);
        const reply = breaker?.receive(frame);
        if (!breaker || !reply) return;
        send(reply);
        events.switched?.(breaker);
      },
      discarded: (_bytes, reason) => current.destroy(new Error(reason)),
    });
    function report(): void {
      if (current.writableLength > LONGEST_BACKLOG) return;
      const now = Date.now();
      for (const breaker of breakers) send(breaker.report(now));
    }
    current.on('connect', () => {
      report();
      timer = setInterval(report, every);
    });
    current.on('data', (chunk) => framer.push(chunk));
    current.on('error', (error) => events.trouble?.(explainNetworkError(error, `${host}:${port}`)));
    current.on('close', () => {
      clearInterval(timer);
      if (!stopped) timer = setTimeout(dial, backoff.next());
    });
  }

  return {
    async stop() {
      stopped = true;
      clearTimeout(timer);
      socket?.destroy();
    },
  };
}
