// Follows a topic. The consumer group moves on only when local history has the rows.
import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { within } from '../../base/async.ts';
import { Backoff } from '../../base/backoff.ts';
import { messageOf } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import { text } from '../../base/schema.ts';
import { formatSpan } from '../../base/time.ts';
import { plainUrl } from '../../wire/links/credentials.ts';
import type { ConnectionListener, Link, LinkHost, LinkKind, Receipt } from '../../wire/links/link.ts';
import type { Job } from './connector/messages.ts';
import { ConnectorProcess } from './connector/process.ts';
import { checkTls, serverSettings } from './settings.ts';
import { messagesOf } from './topic-messages.ts';
import { type Answer, Outage } from './transport.ts';

const POLL_WAIT = 500;
const PAUSE_STEP = 50;
/** How long stopping waits for the last commit, so that nothing is delivered twice. */
const LAST_CALL = 2000;

const name = text.pipe(z.string().min(1).max(192));

const settings = serverSettings('ws', 'wss')
  .extend({ topic: name, group: name, from: z.enum(['earliest', 'latest']).default('latest') })
  .superRefine(checkTls);

type Settings = z.output<typeof settings>;

class TopicLink implements Link {
  private readonly stopping = new AbortController();
  private readonly backoff = new Backoff(500, 15_000);
  private connector: ConnectorProcess | undefined;
  private hangUp: ((reason: string) => void) | undefined;
  private following: Promise<void> = Promise.resolve();

  constructor(
    private readonly settings: Settings,
    private readonly host: LinkHost,
  ) {}

  async start(): Promise<void> {
    this.host.state('connecting');
    this.following = this.keepFollowing();
  }

  /** This link carries no commands, so there is nothing to do. The method only marks it as a link that dials out. */
  dial(): void {}

  async stop(): Promise<void> {
    this.stopping.abort();
    if (this.hangUp) await within(LAST_CALL, this.following, undefined);
    this.hangUp?.(msg`the link was stopped`);
    await this.connector?.stop();
    this.host.state('stopped');
  }

  private async keepFollowing(): Promise<void> {
    const { url: urls } = this.settings;
    const { signal } = this.stopping;
    for (let attempt = 0; !signal.aborted; attempt++) {
      const url = urls[attempt % urls.length] as string;
      const connector = new ConnectorProcess(url, this.settings, this.host);
      this.connector = connector;
      let reason = msg`the link was stopped`;
      try {
        await this.follow(connector, plainUrl(url));
      } catch (error) {
        reason = messageOf(error);
      }
      this.hangUp?.(reason);
      if (!signal.aborted) this.host.state('connecting', reason);
      await connector.stop();
      await this.rest(this.backoff.next());
    }
  }

  private async follow(connector: ConnectorProcess, address: string): Promise<void> {
    const { topic, group, from, timeout } = this.settings;
    const ask = async (job: Job): Promise<Answer> => {
      const late = AbortSignal.timeout(timeout + POLL_WAIT);
      return connector.ask(job, late).catch((error: unknown) => {
        throw late.aborted ? new Outage(msg`${address} did not answer within ${formatSpan(timeout)}`) : error;
      });
    };
    await ask({ action: 'subscribe', target: connector.target(), subscription: { topic, group, from } });
    if (this.stopping.signal.aborted) return;

    const inlet = this.open(`${address} ${topic}`);
    while (!this.stopping.signal.aborted) {
      if (inlet.closed) throw new Error(inlet.closed);
      if (inlet.paused) {
        await this.rest(PAUSE_STEP);
        continue;
      }
      const messages = messagesOf(await ask({ action: 'poll', wait: POLL_WAIT }));
      if (messages.length > 0 && (await this.store(messages, inlet))) await ask({ action: 'commit' });
      this.backoff.reset();
    }
    // Leaving the group hands its share to the next consumer at once.
    if (!inlet.closed) await ask({ action: 'unsubscribe' });
  }

  private open(peer: string): Subscriber {
    const hangUp = (reason: string): void => {
      if (inlet.closed) return;
      inlet.closed = reason;
      this.hangUp = undefined;
      inlet.listener?.closed(reason);
    };
    const inlet: Subscriber = { paused: false };
    this.hangUp = hangUp;
    inlet.listener = this.host.opened({
      peer,
      carrier: 'messages',
      write: () => false,
      backlog: () => 0,
      pause: () => void Object.assign(inlet, { paused: true }),
      resume: () => void Object.assign(inlet, { paused: false }),
      close: hangUp,
    });
    if (inlet.closed) inlet.listener.closed(inlet.closed);
    else this.host.state('connected');
    return inlet;
  }

  /** Offers the messages until each is stored or rejected for good. False when the link ends first. */
  private async store(messages: Buffer[], inlet: Subscriber): Promise<boolean> {
    const backoff = new Backoff(200, 10_000);
    const offer = (message: Buffer) =>
      new Promise<Receipt>((settle) => {
        if (inlet.closed) settle({ status: 'failed', reason: inlet.closed });
        else inlet.listener?.data(Buffer.from(message), { settle });
      });
    for (let left = messages; ; ) {
      const receipts = await Promise.all(left.map(offer));
      left = left.filter((_, index) => receipts[index]?.status === 'failed');
      if (left.length === 0) return true;
      await this.rest(backoff.next());
      if (inlet.closed || this.stopping.signal.aborted) return false;
    }
  }

  private rest(millis: number): Promise<void> {
    return sleep(millis, undefined, { signal: this.stopping.signal }).catch(() => {});
  }
}

interface Subscriber {
  listener?: ConnectionListener;
  paused: boolean;
  /** Why it has ended. */
  closed?: string;
}

export const tdengineLink: LinkKind<Settings> = {
  kind: 'tdengine',
  settings,
  address: ({ url, topic }) => `${url.map(plainUrl).join(', ')} (${topic})`,
  create: (given, host) => new TopicLink(given, host),
};
