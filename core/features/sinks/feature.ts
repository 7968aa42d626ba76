import { join } from 'node:path';
import type { EventSource } from '../../base/emitter.ts';
import { messageOf, SwitchyardError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import { Checker } from '../../base/problems.ts';
import type { Device } from '../../field/devices/device.ts';
import type { FieldEvents } from '../../field/events.ts';
import type { History, TrendQuery, TrendSource } from '../../history/contract.ts';
import { storedShape } from '../../history/stored-names.ts';
import type { RawEntry, Site } from '../../site/site.ts';
import type { Feature } from '../feature.ts';
import { type Cursor, Cursors } from './cursors.ts';
import { type EventSources, type WatchedEvents, watchEvents } from './events.ts';
import { Follower } from './follower.ts';
import type { SinkHealth } from './health.ts';
import { Outlet } from './outlet.ts';
import { compileSink, sinksSection } from './section.ts';
import { SetAsideList } from './set-aside.ts';
import type { Sink, SinkContext, SinkDevice } from './sink.ts';

export interface SinksContext extends EventSources, Pick<SinkContext, 'log' | 'secret' | 'resolvePath'> {
  readonly stateFolder: string;
  readonly history: History;
  readonly events: EventSource<WatchedEvents & Pick<FieldEvents, 'site'>>;
  site(): Site;
}

const MAX_TESTS = 4;

const sinkDevice = ({ id, model, online, plan }: Device): SinkDevice => ({
  id,
  model: model.id,
  online,
  tags: plan.tags,
});

function contextOf({ log, secret, resolvePath, devices, site }: SinksContext): SinkContext {
  return {
    log,
    secret,
    resolvePath,
    model: (id) => {
      const model = site().models.get(id);
      return model && storedShape(model);
    },
    devices: () => [...devices.values()].map(sinkDevice),
    device(id) {
      const device = devices.get(id);
      return device && sinkDevice(device);
    },
  };
}

/** A follower for each entry of `sinks`. */
export class Sinks implements Feature {
  readonly followers = new Map<string, Follower>();
  readonly sinkContext: SinkContext;
  private readonly removing = new Set<Promise<void>>();
  private readonly stops: (() => unknown)[];
  private tests = 0;

  constructor(
    private readonly context: SinksContext,
    private readonly cursors: Cursors,
  ) {
    this.sinkContext = contextOf(context);
    this.stops = [
      context.events.on('site', (site) => this.apply(site)),
      watchEvents(context, (event) => {
        for (const follower of this.followers.values()) follower.addEvent(event);
      }),
    ];
  }

  /** Undefined when there is none, it is paused, or it could not be made. Ask again for each use. */
  get(id: string): { kind: string; sink: Sink } | undefined {
    const follower = this.followers.get(id);
    return follower?.sink && { kind: follower.plan.kind.kind, sink: follower.sink };
  }

  /** Undefined when the sink cannot answer trends now. */
  trendSource(id: string): TrendSource | undefined {
    const sink = this.get(id)?.sink;
    const trend = sink?.trend?.bind(sink);
    const stored = ({ model, point }: TrendQuery): string =>
      this.context
        .site()
        .models.get(model)
        ?.points.find(({ name }) => name === point)?.storedAs ?? point;
    return trend && { trend: (query, signal) => trend({ ...query, point: stored(query) }, signal) };
  }

  health(forEngineer = false): SinkHealth[] {
    return [...this.followers.values()].map((follower) => follower.health(forEngineer));
  }

  /** A secret has changed, so sinks that failed may work now. */
  retryAll(): void {
    for (const follower of this.followers.values()) follower.retry();
  }

  follower(id: string): Follower {
    const follower = this.followers.get(id);
    if (!follower) throw new SwitchyardError('not-found', msg`there is no sink "${id}"`);
    return follower;
  }

  async apply(site: Site): Promise<void> {
    const { cursors, sinkContext, followers } = this;
    const { plans } = site.section(sinksSection);
    for (const cursor of cursors.all()) if (plans.get(cursor.id)?.kind.kind !== cursor.kind) this.remove(cursor);
    for (const plan of plans.values()) {
      const follower = followers.get(plan.id);
      if (!follower) {
        const cursor = cursors.claim(plan);
        const parts = {
          cursors,
          context: sinkContext,
          history: this.context.history,
          sources: this.context,
          catalog: site.catalog,
        };
        followers.set(plan.id, new Follower(plan, cursor, this.setAsideOf(cursor), parts));
      } else if (follower.plan.fingerprint !== plan.fingerprint || follower.plan.kind !== plan.kind) {
        follower.replan(plan);
      }
    }
    await cursors.save();
  }

  /** Tries an entry, and a password, that need not be saved. False when its kind has no way to tell. */
  async test(entry: RawEntry, signal: AbortSignal, password?: string): Promise<boolean> {
    const checker = new Checker();
    const plan = compileSink(entry, this.context.site().section(sinksSection).kinds, checker, []);
    checker.throwIfAny();
    if (!plan) return false;
    if (this.tests >= MAX_TESTS) throw new SwitchyardError('too-many', msg`${MAX_TESTS} tests are running already`);
    signal.throwIfAborted();
    const secret = (name: string): string =>
      password !== undefined && name === entry.passwordEnv ? password : this.sinkContext.secret(name);
    const outlet = new Outlet(plan, { ...this.sinkContext, secret, trial: true });
    const cancel = (): void => outlet.abort(new SwitchyardError('cancelled', msg`the test was cancelled`));
    signal.addEventListener('abort', cancel);
    this.tests++;
    try {
      await outlet.run((sink, limited) => sink.check?.(limited));
      return outlet.sink.check !== undefined;
    } finally {
      signal.removeEventListener('abort', cancel);
      await outlet.close();
      this.tests--;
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
    await Promise.allSettled([
      ...this.removing,
      ...[...this.followers.values()].map((follower) => follower.stop(true)),
    ]);
    await this.cursors.close();
  }

  private setAsideOf({ key }: Cursor): SetAsideList {
    return new SetAsideList(join(this.context.stateFolder, `set-aside-${key}`));
  }

  private remove(cursor: Cursor): void {
    const follower = this.followers.get(cursor.id);
    this.followers.delete(cursor.id);
    this.cursors.drop(cursor);
    const left: Promise<void> = Promise.resolve(follower?.stop(false))
      .then(() => this.setAsideOf(cursor).erase())
      .catch((error: unknown) =>
        this.context.log.warn({ sink: cursor.id, error: messageOf(error) }, 'sink not removed cleanly'),
      )
      .finally(() => this.removing.delete(left));
    this.removing.add(left);
  }
}

export async function startSinks(context: SinksContext): Promise<Sinks> {
  const path = join(context.stateFolder, 'sinks.json');
  const sinks = new Sinks(context, await Cursors.open(path, context.history, context.log));
  await sinks.apply(context.site());
  return sinks;
}
