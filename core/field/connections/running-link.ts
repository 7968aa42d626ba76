import { messageOf } from '../../base/errors.ts';
import type { Instant } from '../../base/time.ts';
import { DEFAULT_IDLE, type DevicePlan } from '../../site/devices.ts';
import type { LinkPlan } from '../../site/links.ts';
import type { Site } from '../../site/site.ts';
import { exactFiller, type Filler } from '../../wire/framing/framer.ts';
import type { Connection, Link, LinkHost, LinkState, UnknownPeer } from '../../wire/links/link.ts';
import type { LinkTrace } from '../../wire/trace/trace.ts';
import { IdentityConflict } from '../devices/identity-conflict.ts';
import { Channel } from './channel.ts';
import type { FieldContext } from './context.ts';
import { type ExpectedDevices, rosterOf } from './expected-devices.ts';

const REDIAL_EVERY = 200;

/** One link of the site at work: its state, its connections, and which of them reaches which DTU. */
export class RunningLink {
  readonly id: string;
  readonly channels = new Set<Channel>();
  readonly fillers: readonly Filler[];
  /** By DTU: before then, a new connection asks nothing. */
  readonly quietUntil = new Map<string | undefined, Instant>();
  state: LinkState = 'stopped';
  detail: string | undefined;
  private link: Link | undefined;
  private catalog: Site['catalog'] | undefined;
  private rosters = new Map<string | undefined, ExpectedDevices>();
  private knownDtus = new Set<string>();
  private idle = DEFAULT_IDLE;
  /** The newest connection of each DTU; under undefined, the newest that has no DTU. */
  private readonly newest = new Map<string | undefined, Channel>();
  private readonly rivalries = new Map<string, IdentityConflict>();
  private readonly waiters = new Set<() => void>();
  private redialling: NodeJS.Timeout | undefined;
  private heartbeats: NodeJS.Timeout | undefined;
  private paused = false;

  constructor(
    public plan: LinkPlan,
    readonly trace: LinkTrace,
    private readonly context: FieldContext,
    /** A connection has come up, so devices that were given up on deserve a poll. */
    private readonly onReturn: (channel: Channel) => void,
  ) {
    this.id = plan.id;
    const { expect, reply } = plan.heartbeat ?? {};
    const answer = reply === undefined ? undefined : Buffer.from(reply, 'hex');
    this.fillers = expect === undefined ? [] : [exactFiller('heartbeat', Buffer.from(expect, 'hex'), answer)];
  }

  get port(): number | undefined {
    return this.link?.port;
  }

  get dials(): boolean {
    return this.link?.dial !== undefined;
  }

  /** Takes the settings that need no restart, and the devices declared on it. */
  configure(plan: LinkPlan, devices: readonly DevicePlan[], site: Pick<Site, 'models' | 'catalog'>): void {
    this.plan = plan;
    this.catalog = site.catalog;
    const byDtu = new Map<string | undefined, DevicePlan[]>([[undefined, []]]);
    this.idle = plan.idle ?? DEFAULT_IDLE;
    for (const device of devices) {
      if (!byDtu.get(device.dtu)?.push(device)) byDtu.set(device.dtu, [device]);
      this.idle = Math.max(this.idle, device.idle);
    }
    const accepted = plan.accept === undefined ? undefined : site.models.get(plan.accept);
    this.rosters = new Map([...byDtu].map(([dtu, declared]) => [dtu, rosterOf(declared, accepted)]));
    this.knownDtus = new Set([...byDtu.keys()].filter((dtu) => dtu !== undefined));
    for (const channel of this.channels) this.refresh(channel);
  }

  /** A user's protocol or framing may throw when it is asked for a connection's rule. */
  private refresh(channel: Channel): void {
    try {
      channel.refresh();
    } catch (error) {
      const reason = `its framing could not be set up: ${messageOf(error)}`;
      this.trace.note(channel.peer, reason);
      // After this turn, since the link may not have its listener yet.
      queueMicrotask(() => channel.connection.close(reason));
    }
  }

  rosterOf({ connection }: Channel): ExpectedDevices {
    return (this.rosters.get(connection.dtu) ?? this.rosters.get(undefined)) as ExpectedDevices;
  }

  async start(): Promise<void> {
    const { plan } = this;
    if (!plan.enabled) return;
    try {
      const self = this;
      const layerContext = {
        knownDtus: () => this.knownDtus,
        dtuRules: this.catalog?.dtuRules ?? new Map(),
        get acceptsNewDevices() {
          return self.plan.accept !== undefined;
        },
      };
      const host = plan.layers.reduce(
        (inner, { layer, settings }) => layer.wrap(settings, inner, layerContext),
        this.host(),
      );
      this.link = plan.kind.create(plan.settings, host);
      await this.link.start();
    } catch (error) {
      return this.setState('failed', messageOf(error));
    }
    if (plan.heartbeat?.send === undefined) return;
    const bytes = Buffer.from(plan.heartbeat.send, 'hex');
    this.heartbeats = setInterval(() => {
      for (const channel of this.channels) channel.sendHeartbeat(bytes);
    }, plan.heartbeat.every);
  }

  async stop(): Promise<void> {
    const { link } = this;
    this.link = undefined;
    clearInterval(this.heartbeats);
    await link
      ?.stop()
      .catch((error: unknown) => this.context.log.error({ link: this.id, error: messageOf(error) }, 'stop failed'));
    for (const channel of this.channels) channel.closed('the link was stopped');
    this.setState('stopped');
    this.wake();
  }

  private host(): LinkHost {
    const { log, secret, resolvePath } = this.context;
    return {
      log,
      secret,
      resolvePath,
      opened: (connection) => this.opened(connection),
      state: (state, detail) => this.setState(state, detail),
      refused: (unknown) => this.refused(unknown),
      traced: (peer, direction, bytes, note) =>
        direction === 'discarded'
          ? this.trace.discarded(peer, bytes, note)
          : this.trace.labelled(direction, peer, bytes, note),
    };
  }

  private setState(state: LinkState, detail?: string): void {
    if (state === this.state && detail === this.detail) return;
    const { id, context } = this;
    this.state = state;
    this.detail = detail;
    context.log[detail ? 'warn' : 'info']({ link: id, state, detail }, 'link state');
    if (detail) this.trace.note('', detail);
    context.events.emit('link', { id, state, detail });
    if (state === 'failed')
      context.events.emit('fault', { code: 'link-failed', link: id, message: detail ?? 'it failed' });
    this.wake();
  }

  refused(unknown: UnknownPeer): void {
    this.trace.discarded(unknown.peer, unknown.bytes ?? Buffer.alloc(0), unknown.reason, unknown.device);
    this.context.unknownPeers.add(this.id, unknown);
  }

  private opened(connection: Connection): Channel {
    const channel = new Channel(connection, this, this.context);
    this.channels.add(channel);
    this.refresh(channel);
    // After this turn, since the link may not be able to pause before it has its listener.
    if (this.paused) queueMicrotask(() => channel.setStorageBehind(this.paused));
    if (connection.transient) return channel;
    this.trace.labelled('in', channel.peer, Buffer.alloc(0), 'connected');
    if (connection.dtu !== undefined) this.heardDtu(channel);
    this.becomeNewest(channel);
    return channel;
  }

  private becomeNewest(channel: Channel): void {
    this.newest.set(channel.connection.dtu, channel);
    // The link has not been handed its listener yet, so nothing may be written in this turn.
    queueMicrotask(() => {
      if (!channel.open) return;
      this.onReturn(channel);
      this.wake();
    });
  }

  heardDtu(channel: Channel): void {
    const dtu = channel.connection.dtu as string;
    const rivalry = this.rivalries.get(dtu);
    if (!this.newest.has(dtu) && rivalry) this.becomeNewest(channel);
    if (!rivalry) this.rivalries.set(dtu, new IdentityConflict(channel));
    else if (rivalry.heard(channel, channel.lastByteAt)) {
      const message = `DTU "${dtu}": ${rivalry.conflict(channel.lastByteAt)}`;
      this.trace.note(channel.peer, message);
      this.context.events.emit('fault', { code: 'identity-conflict', link: this.id, message });
    }
  }

  conflictOf(dtu: string | undefined): string | undefined {
    return dtu === undefined ? undefined : this.rivalries.get(dtu)?.conflict(performance.now());
  }

  closed(channel: Channel, reason: string): void {
    const { dtu, transient } = channel.connection;
    this.channels.delete(channel);
    if (this.newest.get(dtu) === channel) {
      this.newest.delete(dtu);
      if (dtu === undefined) this.returnToFormer(channel);
    }
    if (!transient) this.trace.labelled('in', channel.peer, Buffer.alloc(0), `closed: ${reason}`);
    if (dtu === undefined || this.knownDtus.has(dtu) || this.newest.has(dtu)) return;
    // Anyone can make up registrations, so nothing is kept of those that no device names.
    this.rivalries.delete(dtu);
    this.quietUntil.delete(dtu);
  }

  /** A polled device never speaks first, so it could not take its place back from a peer that came and went. */
  private returnToFormer(closed: Channel): void {
    if (!this.link || this.rosterOf(closed).reporting.length > 0) return;
    const former = [...this.channels].filter(({ connection }) => connection.dtu === undefined && !connection.transient);
    if (former.length > 0) this.becomeNewest(former.at(-1) as Channel);
  }

  channelOf(dtu: string | undefined): Channel | undefined {
    return this.newest.get(dtu);
  }

  /** Why there is no connection to `dtu`, or none at all. */
  absence(dtu: string | undefined): string {
    if (this.state === 'stopped') return `link "${this.id}" is stopped`;
    if (this.state === 'failed' || this.state === 'connecting') {
      return `link "${this.id}" is down${this.detail ? `: ${this.detail}` : ''}`;
    }
    return dtu === undefined ? 'it is not connected' : `DTU "${dtu}" is not connected`;
  }

  /**
   * The connection to `dtu`. A link that dials out tries to connect until `deadline`; one that listens cannot.
   * Those who wait get it in the order in which they asked.
   */
  async reach(dtu: string | undefined, deadline: Instant): Promise<Channel | undefined> {
    if (this.channelOf(dtu) || !this.dials || performance.now() >= deadline) return this.channelOf(dtu);
    await new Promise<void>((resolve) => {
      const done = (): void => {
        clearTimeout(timer);
        this.waiters.delete(waiter);
        if (this.waiters.size === 0) clearInterval(this.redialling);
        resolve();
      };
      const waiter = (): void => void ((this.channelOf(dtu) || !this.link) && done());
      const timer = setTimeout(done, Math.ceil(deadline - performance.now()));
      if (this.waiters.size === 0) this.redialling = setInterval(() => this.link?.dial?.(), REDIAL_EVERY);
      this.waiters.add(waiter);
      this.link?.dial?.();
    });
    return this.channelOf(dtu);
  }

  private wake(): void {
    for (const waiter of this.waiters) waiter();
  }

  setPaused(paused: boolean): void {
    if (paused === this.paused) return;
    this.paused = paused;
    for (const channel of this.channels) channel.setStorageBehind(paused);
  }

  closeIdleConnections(now: Instant): void {
    // A serial port or a broker may rightly be quiet for hours.
    for (const channel of this.channels) {
      const patient = this.dials && (this.plan.idle === undefined || channel.connection.carrier === 'messages');
      if (!patient) channel.closeIfIdle(now, this.idle);
    }
  }
}
