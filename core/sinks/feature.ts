import { join, resolve } from 'node:path';
import { messageOf, SwitchyardError } from '../common/errors.ts';
import type { Device } from '../devices/device.ts';
import type { Feature } from '../feature.ts';
import type { Gateway } from '../gateway.ts';
import { Checker } from '../site/problems.ts';
import type { RawEntry, Site } from '../site/site.ts';
import { type Cursor, Cursors } from './cursors.ts';
import { watchEvents } from './events.ts';
import { Follower } from './follower.ts';
import { Outlet } from './outlet.ts';
import { compileSink, sinksSection } from './section.ts';
import { SetAsideList } from './set-aside.ts';
import type { Sink, SinkContext, SinkDevice } from './sink.ts';

const MAX_TRIALS = 4;

const sinkDevice = ({ id, model, online, plan }: Device): SinkDevice => ({
  id,
  model: model.id,
  online,
  tags: plan.tags,
});

function contextOf(gateway: Gateway): SinkContext {
  const { log, secrets, fleet, liveSite } = gateway;
  return {
    log,
    secret: (name) => secrets.get(name),
    resolvePath: (path) => resolve(liveSite.file.folder, path),
    model: (id) => gateway.site.models.get(id),
    devices: () => [...fleet.devices.values()].map(sinkDevice),
    device(id) {
      const device = fleet.devices.get(id);
      return device && sinkDevice(device);
    },
  };
}

/** A follower for each entry of `sinks`. */
export class Sinks implements Feature {
  readonly followers = new Map<string, Follower>();
  readonly context: SinkContext;
  private readonly leaving = new Set<Promise<void>>();
  private readonly stops: (() => unknown)[];
  private trials = 0;

  constructor(
    private readonly gateway: Gateway,
    private readonly cursors: Cursors,
  ) {
    this.context = contextOf(gateway);
    const report = (): object => ({ sinks: [...this.followers.values()].map((follower) => follower.health()) });
    gateway.healthReports.add(report);
    this.stops = [
      () => gateway.healthReports.delete(report),
      gateway.events.on('site', (site) => this.apply(site)),
      gateway.events.on('action', ({ operation }) => {
        if (operation === 'secrets.set') for (const follower of this.followers.values()) follower.retry();
      }),
      watchEvents(gateway, (event) => {
        for (const follower of this.followers.values()) follower.tell(event);
      }),
    ];
  }

  /** Undefined when there is none, it is paused, or it could not be made. Ask again for each use. */
  get(id: string): { kind: string; sink: Sink } | undefined {
    const follower = this.followers.get(id);
    return follower?.sink && { kind: follower.plan.kind.kind, sink: follower.sink };
  }

  follower(id: string): Follower {
    const follower = this.followers.get(id);
    if (!follower) throw new SwitchyardError('not-found', `there is no sink "${id}"`);
    return follower;
  }

  async apply(site: Site): Promise<void> {
    const { cursors, context, followers } = this;
    const plans = site.section(sinksSection);
    for (const cursor of cursors.all()) if (plans.get(cursor.id)?.kind.kind !== cursor.kind) this.remove(cursor);
    for (const plan of plans.values()) {
      const follower = followers.get(plan.id);
      if (!follower) {
        const cursor = cursors.claim(plan);
        const parts = { cursors, context, history: this.gateway.history, onNewSink: () => this.offerTrends(plan.id) };
        followers.set(plan.id, new Follower(plan, cursor, this.setAsideOf(cursor), parts));
      } else if (follower.plan.fingerprint !== plan.fingerprint || follower.plan.kind !== plan.kind) {
        follower.replan(plan);
      }
      this.offerTrends(plan.id);
    }
    await cursors.save();
  }

  /** Tries an entry, and a password, that need not be saved. False when its kind has no way to tell. */
  async test(entry: RawEntry, signal: AbortSignal, password?: string): Promise<boolean> {
    const checker = new Checker();
    const plan = compileSink(entry, this.gateway.site.catalog, checker, []);
    checker.throwIfAny();
    if (!plan) return false;
    if (this.trials >= MAX_TRIALS) throw new SwitchyardError('too-many', `${MAX_TRIALS} tests are running already`);
    signal.throwIfAborted();
    const secret = (name: string): string =>
      password !== undefined && name === entry.passwordEnv ? password : this.context.secret(name);
    const outlet = new Outlet(plan, { ...this.context, secret, trial: true });
    const cancel = (): void => outlet.abort(new SwitchyardError('cancelled', 'the test was cancelled'));
    signal.addEventListener('abort', cancel);
    this.trials++;
    try {
      await outlet.run((sink, limited) => sink.check?.(limited));
      return outlet.sink.check !== undefined;
    } finally {
      signal.removeEventListener('abort', cancel);
      await outlet.close();
      this.trials--;
    }
  }

  /** Forgets a sink's incidents and its list of rows set aside. The rows stay in history. */
  async dismiss(id: string): Promise<void> {
    const { cursor, setAside } = this.follower(id);
    Object.assign(cursor, { setAside: 0, lost: 0, incidents: [] });
    await setAside.erase();
    await this.cursors.save();
  }

  async rewind(id: string): Promise<void> {
    this.follower(id).rewind();
    await this.cursors.save();
  }

  async stop(): Promise<void> {
    for (const stop of this.stops) stop();
    await Promise.allSettled([...this.leaving, ...[...this.followers.values()].map((follower) => follower.stop(true))]);
    await this.cursors.close();
  }

  private setAsideOf({ key }: Cursor): SetAsideList {
    return new SetAsideList(join(this.gateway.dataFolder, 'state', `set-aside-${key}`));
  }

  private offerTrends(id: string): void {
    const sink = this.get(id)?.sink;
    if (sink?.trend) this.gateway.trendSources.set(id, { trend: sink.trend.bind(sink) });
    else this.gateway.trendSources.delete(id);
  }

  private remove(cursor: Cursor): void {
    const follower = this.followers.get(cursor.id);
    this.followers.delete(cursor.id);
    this.cursors.drop(cursor);
    this.offerTrends(cursor.id);
    const left: Promise<void> = Promise.resolve(follower?.stop(false))
      .then(() => this.setAsideOf(cursor).erase())
      .catch((error: unknown) =>
        this.gateway.log.warn({ sink: cursor.id, error: messageOf(error) }, 'sink not removed cleanly'),
      )
      .finally(() => this.leaving.delete(left));
    this.leaving.add(left);
  }
}

async function startSinks(gateway: Gateway): Promise<Sinks> {
  const path = join(gateway.dataFolder, 'state', 'sinks.json');
  const sinks = new Sinks(gateway, await Cursors.open(path, gateway.history, gateway.log));
  await sinks.apply(gateway.site);
  return sinks;
}

export const sinksFeature = { sinks: startSinks };
