import { join, resolve } from 'node:path';
import { Emitter } from './common/emitter.ts';
import { messageOf, SwitchyardError } from './common/errors.ts';
import type { Log } from './common/log.ts';
import { within } from './common/turns.ts';
import type { RawAccess } from './devices/channel.ts';
import { CommandLog } from './devices/command-log.ts';
import { Commands } from './devices/commands.ts';
import type { FieldContext } from './devices/context.ts';
import type { Device } from './devices/device.ts';
import type { GatewayEvents } from './devices/events.ts';
import { Field } from './devices/field.ts';
import { Fleet } from './devices/fleet.ts';
import { Handlers } from './devices/handlers.ts';
import type { Model } from './devices/model.ts';
import { Strangers } from './devices/strangers.ts';
import type { Feature, Features, StartFeature } from './feature.ts';
import { features } from './features.ts';
import type { History, TrendSource } from './history/contract.ts';
import { openHistory } from './history/history.ts';
import type { Extensions } from './site/catalog.ts';
import { LiveSite } from './site/live-site.ts';
import type { Site } from './site/site.ts';
import { type Revision, SiteFile } from './site/site-file.ts';
import { lockFolder } from './state/lock.ts';
import { Secrets } from './state/secrets.ts';
import { openLogFile } from './trace/log-file.ts';
import { Trace } from './trace/trace.ts';

export interface GatewayOptions extends Extensions {
  /** The path of a site file, or the same content as data. */
  readonly site: string | object;
  /** The folder for history, journals and logs. One gateway at a time may use it. */
  readonly data: string;
}

type Undo = () => unknown;

interface Stores {
  readonly log: Log;
  readonly events: Emitter<GatewayEvents>;
  readonly history: History;
  readonly secrets: Secrets;
  readonly commandLog: CommandLog;
}

/** How long stopping waits for commands that are under way. */
const LAST_CALL = 2000;
/** A large history must not keep the links closed for longer. */
const RECALL_WITHIN = 3000;
const REACH_WITHIN = 5000;

/** Puts the parts together, and takes them apart in reverse. Programs see it through core/library. */
export class Gateway {
  readonly log: Log;
  readonly events: Emitter<GatewayEvents>;
  readonly history: History;
  readonly secrets: Secrets;
  readonly trace = new Trace();
  readonly strangers = new Strangers();
  readonly fleet: Fleet;
  readonly handlers: Handlers;
  readonly commands: Commands;
  readonly field: Field;
  readonly liveSite: LiveSite;
  readonly features = {} as Features;
  /** Sinks that can answer trends, by id. */
  readonly trendSources = new Map<string, TrendSource>();
  /** What features add to `GET /api/health`. */
  readonly healthReports = new Set<() => object>();
  private stopping: Promise<void> | undefined;

  /** Opens everything but the links, so that listeners and handlers can be added before `start`. */
  static async open(options: GatewayOptions): Promise<Gateway> {
    const data = resolve(options.data);
    const file = new SiteFile(options.site, [options]);
    const revision = await file.compile(await file.readText());
    const undo: Undo[] = [await lockFolder(data)];
    try {
      let gateway: Gateway | undefined;
      const { log, close } = openLogFile(join(data, 'logs'));
      undo.push(close);
      const events = new Emitter<GatewayEvents>((error, event) =>
        log.error({ event, error: messageOf(error) }, 'a listener failed'),
      );
      const secrets = await Secrets.open(join(data, 'state', 'secrets.json'));
      const commandLog = await CommandLog.open(join(data, 'state', 'commands'));
      undo.push(() => commandLog.close());
      const history = await openHistory({
        directory: join(data, 'history'),
        retention: revision.site.retention,
        log,
        devicesOf: (model) => gateway?.devicesOf(model).map(({ plan }) => plan) ?? [],
        onChange: () => events.emit('storage', undefined),
      });
      undo.push(() => history.close());
      await history.define([...revision.site.models.values()]);
      gateway = new Gateway(data, file, revision, { log, events, history, secrets, commandLog }, undo);
      await gateway.startFeatures();
      return gateway;
    } catch (error) {
      for (const step of undo.reverse()) await Promise.allSettled([step()]);
      throw error;
    }
  }

  private constructor(
    readonly dataFolder: string,
    file: SiteFile,
    revision: Revision,
    { log, events, history, secrets, commandLog }: Stores,
    private readonly undo: Undo[],
  ) {
    this.log = log;
    this.events = events;
    this.history = history;
    this.secrets = secrets;
    this.fleet = new Fleet(history, events);
    this.handlers = new Handlers(
      async (id, ...request) => this.commands.start(this.device(id), ...request).result,
      (device, cause) =>
        events.emit('fault', { code: 'handler-failed', device, message: `a handler's command: ${cause}` }),
    );
    const context: FieldContext = {
      ...{ log, events, history, fleet: this.fleet, handlers: this.handlers, strangers: this.strangers },
      running: () => this.running,
      secret: (name) => secrets.get(name),
      resolvePath: (path) => resolve(file.folder, path),
    };
    this.field = new Field(context, this.trace);
    this.commands = new Commands(commandLog, context, ({ plan }) => this.field.links.get(plan.link));
    this.liveSite = new LiveSite(file, revision, context, this.field);
    for (const handler of revision.site.catalog.extensions.flatMap(({ handlers = [] }) => handlers))
      this.handlers.add(handler);
    this.fleet.apply(revision.site);
    events.on('storage', () => this.field.followStorage());
    events.on('fault', (fault) => log.error(fault, 'fault'));
    events.on('offline', ({ id, reason }) => log.info({ device: id, reason }, 'device offline'));
  }

  private async startFeatures(): Promise<void> {
    for (const [name, start] of Object.entries<StartFeature>(features)) {
      const feature = await start(this);
      (this.features as Record<string, Feature>)[name] = feature;
      this.undo.push(() => feature.stop());
    }
  }

  /** Resolves once every link has started. One that fails says so in its state, and keeps trying. */
  async start(): Promise<void> {
    // First, so that a broker's copy of a stored reading is known for one, and no device seems never to have had a value.
    const recalled = [...this.site.models.keys()].map((id) =>
      this.history.latest(id).then(
        (rows) => this.fleet.recall(rows),
        (error: unknown) => this.log.warn({ model: id, error: messageOf(error) }, 'last values could not be read'),
      ),
    );
    await within<unknown>(RECALL_WITHIN, Promise.all(recalled), undefined);
    await this.liveSite.start();
  }

  stop(): Promise<void> {
    this.stopping ??= (async () => {
      await this.liveSite.stop();
      this.commands.recheck();
      await within(LAST_CALL, this.commands.drain(), undefined);
      await this.field.stop();
      await within(LAST_CALL, this.commands.drain(), undefined);
      for (const step of this.undo.reverse()) {
        try {
          await step();
        } catch (error) {
          this.log.error({ error: messageOf(error) }, 'a part did not stop cleanly');
        }
      }
    })();
    return this.stopping;
  }

  /** False once it has begun to stop. */
  get running(): boolean {
    return !this.stopping;
  }

  get site(): Site {
    return this.liveSite.site;
  }

  device(id: string): Device {
    const device = this.fleet.devices.get(id);
    if (!device) throw new SwitchyardError('not-found', `there is no device "${id}"`);
    return device;
  }

  model(id: string): Model {
    const model = this.site.models.get(id);
    if (!model) throw new SwitchyardError('not-found', `there is no model "${id}"`);
    return model;
  }

  devicesOf(model: string): Device[] {
    return [...this.fleet.devices.values()].filter((device) => device.model.id === model);
  }

  /** Lends one connection's raw bytes to `work`, holding its polls and commands meanwhile.
   * `confidential` keeps the bytes out of the trace. It is refused where a locked-out device may be reached. */
  async borrow<Result>(
    where: { link: string; dtu?: string | undefined; peer?: string | undefined; confidential?: boolean },
    work: (raw: RawAccess) => Promise<Result>,
  ): Promise<Result> {
    const link = this.field.link(where.link);
    const chosen = where.peer !== undefined || (where.dtu === undefined && !link.dials);
    const candidates = chosen
      ? [...link.channels].filter(({ peer }) => peer === (where.peer ?? peer))
      : [await link.reach(where.dtu, performance.now() + REACH_WITHIN)];
    if (candidates.length > 1) throw new SwitchyardError('invalid', `link "${link.id}" has several peers: name one`);
    if (!candidates[0]) throw new SwitchyardError('unavailable', link.absence(where.dtu));
    return candidates[0].lend(this.features.lockouts.guarded(link.id, candidates[0], work), where.confidential);
  }
}
