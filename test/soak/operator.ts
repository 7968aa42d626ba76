// Sends commands and looks at trends all through the run, as a careful program would.
import { setTimeout as sleep } from 'node:timers/promises';
import type { GatewayProcess } from './gateway-process.ts';
import type { Ledger } from './ledger.ts';
import type { Machine } from './machine.ts';
import { METER } from './site.ts';
import { type Random, until } from './support.ts';

const COMMAND_EVERY = 200;
const TREND_EVERY = 5000;

interface Desk {
  readonly gateway: GatewayProcess;
  readonly machine: Machine;
  readonly ledger: Ledger;
  readonly random: Random;
  readonly devices: readonly string[];
  readonly signal: AbortSignal;
}

async function command({ gateway, machine, ledger, random, devices, signal }: Desk): Promise<void> {
  const device = devices.includes(METER) && random.chance(0.3) ? METER : random.pick(devices);
  const span = Math.round(random.between(300, 1500));
  // Some were held up on their way, and are too late when they arrive.
  const left = random.chance(0.05) ? -span : span;
  const notAfter = new Date(machine.now() + left).toISOString();
  const ticket = ledger.issued(device, performance.now() + left);
  const entry = ledger.commands[ticket - 1];
  const key = `ticket-${ticket}`;
  const send = (options: object) =>
    device === METER
      ? gateway.ask(`/devices/${device}/points/order`, 'PUT', { value: ticket, key, ...options })
      : gateway.ask(`/devices/${device}/commands/switch`, 'POST', { args: { ticket }, key, ...options });

  const steps = machine.clockSteps;
  await send({ deadline: span, notAfter, wait: false }).catch(() => {});
  // A step of the clock under a request takes the meaning from `notAfter`, and leaves the span.
  if (machine.clockSteps !== steps) entry.deadline = performance.now() + span;
  const askOutcome = async () => {
    const [record] = await gateway.ask(`/commands?key=${key}`);
    // With the same key and time to spare, also after a restart: this must send nothing.
    return record ? (await send({ deadline: 5000 })).outcome : 'unheard';
  };
  entry.outcome = await until(`command ${ticket} has an outcome`, askOutcome, signal);
}

/** `stop` resolves when every command has its outcome. */
export function startOperator(desk: Desk) {
  const { gateway, ledger, random } = desk;
  const underWay = new Set<Promise<unknown>>();
  let working = true;
  const trends = setInterval(() => gateway.ask('/models/feeder/trend?point=voltage').catch(() => {}), TREND_EVERY);
  void (async () => {
    for (; working; await sleep(random.between(0, 2 * COMMAND_EVERY))) {
      if (!gateway.url) continue;
      const work = command(desk)
        .catch((error) => ledger.complaints.push(error.message))
        .finally(() => underWay.delete(work));
      underWay.add(work);
    }
  })();
  return {
    async stop(): Promise<void> {
      working = false;
      clearInterval(trends);
      await Promise.all(underWay);
    },
  };
}
