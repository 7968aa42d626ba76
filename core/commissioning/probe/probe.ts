import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { SwitchyardError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import type { Channel } from '../../field/connections/channel.ts';
import type { RunningLink } from '../../field/connections/running-link.ts';
import { RequestQueue } from '../../field/polling/request-queue.ts';
import type { RawEntry } from '../../site/site.ts';
import type { Client, PolledProtocol } from '../../wire/protocols/polled.ts';
import { admitDtu } from './admit-dtu.ts';
import type { ProbeContext } from './context.ts';
import { throwIfCancelled } from './trial-link.ts';

/** There is no connection to send the request on. */
export class Unreachable extends SwitchyardError {
  constructor(message: string) {
    super('unavailable', message);
  }
}

const CONNECT_WITHIN = 12_000;
/** A link that is down gets this long to reconnect before its last error is reported. */
const RETRY_FOR = 500;
const LOOK_EVERY = 50;
const LONGEST_WAIT_FOR_POLLS = 1000;

/** Resolves when the link listens or is connected. */
export async function linkUp(link: RunningLink, signal: AbortSignal): Promise<void> {
  const since = performance.now();
  while (link.state !== 'connected' && link.state !== 'listening') {
    throwIfCancelled(signal);
    const waited = performance.now() - since;
    if (link.state === 'stopped') throw new Unreachable(link.absence(undefined));
    if (link.detail && (link.state === 'failed' || waited > RETRY_FOR)) throw new Unreachable(link.detail);
    if (waited > CONNECT_WITHIN) throw new Unreachable(msg`the other side has not answered the attempt to connect`);
    await Promise.all([link.reach(undefined, performance.now() + LOOK_EVERY), sleep(LOOK_EVERY)]);
  }
}

export async function channelFor(
  context: ProbeContext,
  link: RunningLink,
  dtu: string | undefined,
  signal: AbortSignal,
): Promise<Channel> {
  throwIfCancelled(signal);
  await linkUp(link, signal);
  if (dtu !== undefined) await admitDtu(context, link, dtu);
  const channel = link.channelOf(dtu);
  if (!channel) throw new Unreachable(link.absence(dtu));
  return channel;
}

/** Sends reads through a link's request queue, between its polls and commands. It cannot send writes. */
export class Probe {
  /** Bytes arrived during the last request, whether or not they answered it. */
  heardBytes = false;
  /** The connection ended during the last request. */
  wasCutOff = false;

  constructor(
    private readonly context: ProbeContext,
    readonly link: RunningLink,
    readonly protocol: PolledProtocol,
    private readonly options: { readonly dtu?: string | undefined; readonly timeout: number },
    private readonly signal: AbortSignal,
  ) {}

  async ask<Result>(station: unknown, work: (client: Client) => Promise<Result>): Promise<Result> {
    const channel = await channelFor(this.context, this.link, this.options.dtu, this.signal);
    const line = RequestQueue.of(channel, this.protocol);
    if (!line) {
      throw new SwitchyardError('conflict', msg`this connection carries another protocol than ${this.protocol.name}`);
    }
    await this.letPollsPass(line);
    const job = { purpose: 'probe', timeout: this.timeoutFor(station) } as const;
    let askedAt = Infinity;
    try {
      return await line.run(job, (client) => {
        throwIfCancelled(this.signal);
        askedAt = performance.now();
        return work(client);
      });
    } finally {
      this.heardBytes = channel.lastByteAt > askedAt;
      this.wasCutOff = !channel.open;
    }
  }

  /** A probe has priority in the queue, like a command, so a scan must pause or it would starve the polls. */
  private async letPollsPass(line: RequestQueue): Promise<void> {
    const until = performance.now() + LONGEST_WAIT_FOR_POLLS;
    do {
      await line.run({ purpose: 'poll', timeout: this.options.timeout }, async () => {});
      await nextTurn();
    } while (line.busy && performance.now() < until);
  }

  /** With a shorter timeout, a polled station's late reply could be taken for the answer to its next poll. */
  private timeoutFor(station: unknown): number {
    const numberOf = (settings: unknown): unknown => (settings as RawEntry | undefined)?.station;
    let { timeout } = this.options;
    for (const plan of this.context.site.devices.values()) {
      const here = plan.link === this.link.id && plan.dtu === this.options.dtu;
      if (here && numberOf(plan.station) === numberOf(station)) timeout = Math.max(timeout, plan.timeout);
    }
    return timeout;
  }
}
