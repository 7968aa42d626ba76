import { z } from 'zod';
import { duration, integer, port, text } from '../../base/schema.ts';
import { faultOptions } from '../faults.ts';
import type { Simulator } from '../simulator.ts';
import { Breaker } from './breaker.ts';
import { runUplink } from './uplink.ts';

/** The same error is printed again only after this long. */
const QUIET_FOR = 10_000;

const options = z.object({
  host: text.default('127.0.0.1').describe("the gateway's address"),
  port: port.default(7001).describe('port of its tcp-server link'),
  count: integer(1, 100_000).default(10).describe('number of breakers'),
  perConnection: integer(1, 100_000).default(1).describe('breakers on each connection'),
  first: integer(0, 2 ** 52)
    .default(1001)
    .describe('serial number of the first'),
  every: duration.prefault('1s').describe('time between reports'),
  ...faultOptions,
});

export const breakerSimulator: Simulator<z.output<typeof options>> = {
  kind: 'breaker',
  summary: 'breakers that dial in, report their load and obey `switch`',
  options,
  async start(given, print) {
    const { count, perConnection, first, host } = given;
    let told = { reason: '', at: 0 };
    const events = {
      trouble(reason: string): void {
        if (reason === told.reason && performance.now() - told.at < QUIET_FOR) return;
        told = { reason, at: performance.now() };
        print(`${reason}; dialling again`);
      },
      switched: ({ serial, closed }: Breaker) => print(`Breaker ${serial} is now ${closed ? 'closed' : 'open'}.`),
    };
    const breakers = Array.from({ length: count }, (_, index) => new Breaker(BigInt(first + index)));
    const connections = Math.ceil(count / perConnection);
    const uplinks = Array.from({ length: connections }, (_, index) => {
      const carried = breakers.slice(index * perConnection, (index + 1) * perConnection);
      return runUplink(carried, { ...given, after: (Math.min(given.every, 1000) * index) / connections }, events);
    });
    print(`Breakers ${first} to ${first + count - 1} report to ${host}:${given.port}. The link that takes them:`);
    print(`  - { id: feeders, kind: tcp-server, port: ${given.port}, accept: breaker }`);
    return { stop: async () => void (await Promise.all(uplinks.map((uplink) => uplink.stop()))) };
  },
};
