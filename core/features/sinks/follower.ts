// Store and forward, once for every kind of sink.

import { within } from '../../base/async.ts';
import { Backoff } from '../../base/backoff.ts';
import { messageOf, SwitchyardError } from '../../base/errors.ts';
import { hideIn } from '../../base/hide.ts';
import { msg } from '../../base/messages.ts';
import { type Instant, nowMicros } from '../../base/time.ts';
import type { History } from '../../history/contract.ts';
import type { Catalog } from '../../site/catalog.ts';
import { PluginSettings } from '../../site/plugin-settings.ts';
import { redactText } from '../audit/redact.ts';
import { Backlog } from './backlog.ts';
import type { Cursor, Cursors, SinkIncident } from './cursors.ts';
import { EventQueue } from './event-queue.ts';
import type { EventSources } from './events.ts';
import type { SinkHealth } from './health.ts';
import { Outlet } from './outlet.ts';
import type { SinkPlan } from './section.ts';
import type { SetAsideList } from './set-aside.ts';
import type { Sink, SinkContext, SinkEvent } from './sink.ts';

/** A sink that has caught up lets rows gather for this long, since a batch costs much the same at any size. */
const BATCH_DELAY = 100;
const CHECK_EVERY = 3000;
const FIRST_RETRY = 250;
const MAX_RETRY = 10_000;
/** How long a call under way may go on after an edit, or when the gateway stops. */
const STOP_GRACE = 1500;
const MAX_DETAIL = 500;
/** A shorter password cannot be told from an ordinary word of a message. */
const MIN_PASSWORD = 6;

export class Follower {
  private state: SinkHealth['state'];
  private failure: string | undefined;
  private outlet: Outlet | undefined;
  private checkDue: Instant = 0;
  private stopping = false;
  private abandoned = false;
  private woken = false;
  private endPause: (() => void) | undefined;
  private readonly backoff = new Backoff(FIRST_RETRY, MAX_RETRY);
  /** Refused alarms have a back-off of their own, so that they do not slow readings down. */
  private readonly alarmBackoff = new Backoff(FIRST_RETRY, MAX_RETRY);
  private eventsDue: Instant = 0;
  private readonly backlog: Backlog;
  private readonly events: EventQueue;
  private readonly running: Promise<void>;

  constructor(
    public plan: SinkPlan,
    readonly cursor: Cursor,
    readonly setAside: SetAsideList,
    private readonly parts: {
      cursors: Cursors;
      history: History;
      context: SinkContext;
      sources: EventSources;
      catalog: Catalog;
    },
  ) {
    const { cursors, history } = parts;
    this.state = plan.enabled ? 'connecting' : 'stopped';
    this.backlog = new Backlog(cursor, cursors, history, () => this.plan.start);
    this.events = new EventQueue(cursor, cursors, parts.sources);
    this.noteAddress();
    this.running = this.follow();
  }

  /** Undefined while it is paused, or cannot be made. */
  get sink(): Sink | undefined {
    return this.outlet?.plan === this.plan ? this.outlet.sink : undefined;
  }

  get alarmBacklog(): number {
    return this.events.alarmBacklog;
  }

  /** A plug-in makes its address from its own settings, which only engineers may see. */
  private showsAddress(forEngineer: boolean): boolean {
    return forEngineer || !this.parts.catalog.plugged.sinks.has(this.plan.kind.kind);
  }

  incidents(forEngineer: boolean): SinkIncident[] {
    return this.cursor.incidents.map((incident) => {
      if (incident.kind === 'moved' && !this.showsAddress(forEngineer))
        return { ...incident, detail: msg`Its address has changed.` };
      return forEngineer ? incident : { ...incident, detail: this.withoutSecrets(incident.detail) };
    });
  }

  /** For what a sink says. Every role reads that, and alarms and other sinks pass it on. */
  withoutSecrets(text: string, plan = this.plan): string {
    const settings = new PluginSettings(this.parts.catalog, {}).valuesOf('sinks', plan.raw);
    const passwords = this.outlet?.secretsInUse.filter(({ length }) => length >= MIN_PASSWORD) ?? [];
    return redactText(hideIn(text, [...settings, ...passwords]));
  }

  health(forEngineer: boolean): SinkHealth {
    const { plan, state, cursor } = this;
    const { size, oldest } = this.backlog;
    const incident = cursor.incidents.filter(({ kind }) => kind !== 'moved').at(-1);
    return {
      ...{ id: plan.id, kind: plan.kind.kind, address: this.showsAddress(forEngineer) ? plan.address : '', state },
      detail: this.failure ?? (incident && this.withoutSecrets(incident.detail)),
      backlog: size,
      lagMs: size === 0 || oldest === undefined ? 0 : Math.max(0, Math.round((nowMicros() - oldest) / 1000)),
      setAside: cursor.setAside,
      lost: cursor.lost,
      trends: this.sink?.trend !== undefined,
    };
  }

  addEvent(event: SinkEvent): void {
    if (this.plan.enabled && (!this.sink || this.sink.event)) this.events.add(event);
  }

  /** Other settings, the same cursor. */
  replan(plan: SinkPlan): void {
    const { outlet } = this;
    this.plan = plan;
    this.state = plan.enabled ? 'connecting' : 'stopped';
    this.failure = undefined;
    if (!plan.enabled) this.events.clear();
    this.noteAddress();
    setTimeout(
      () => outlet?.abort(new SwitchyardError('cancelled', msg`its settings have changed`)),
      STOP_GRACE,
    ).unref();
    this.retry();
  }

  retry(): void {
    this.backoff.reset();
    this.eventsDue = 0;
    this.checkDue = 0;
    this.woken = true;
    this.endPause?.();
  }

  /** Sends all of history again. */
  rewind(): void {
    this.backlog.place('beginning');
    this.retry();
  }

  /** With `drain`, a working sink first gets a moment to take what is waiting. */
  async stop(drain: boolean): Promise<void> {
    this.stopping = true;
    this.endPause?.();
    if (drain && this.state === 'ok') await within(STOP_GRACE, this.running, undefined);
    this.abandoned = true;
    this.outlet?.abort(new SwitchyardError('cancelled', msg`the sink was stopped`));
    await this.running;
    this.events.storeCursor();
    await this.setAside.close();
  }

  /** A server that moved has the earlier rows, and a new one does not. Only the user knows which this is. */
  private noteAddress(): void {
    const { cursor, plan } = this;
    if (cursor.address === plan.address) return;
    if (cursor.mark) {
      const detail = msg`Readings up to ${cursor.seq} went to ${cursor.address}; later ones go to ${plan.address}.`;
      this.parts.cursors.report(cursor, 'moved', detail);
    }
    cursor.address = plan.address;
    this.parts.cursors.saveSoon();
  }

  private async follow(): Promise<void> {
    while (!this.abandoned) {
      const { plan } = this;
      this.woken = false;
      let pause: number;
      try {
        pause = await this.step(plan);
      } catch (error) {
        this.backlog.failed();
        this.checkDue = 0;
        this.setState(plan, this.reasonOf(error, plan));
        pause = this.backoff.next();
      }
      this.events.storeCursor();
      if (this.stopping && (this.state !== 'ok' || this.backlog.size + this.events.size === 0)) break;
      await this.pause(this.stopping || this.woken ? 0 : pause);
    }
    await this.closeOutlet();
  }

  /** Gives the milliseconds to wait before the next. */
  private async step(plan: SinkPlan): Promise<number> {
    if (this.outlet && (this.outlet.plan !== plan || this.outlet.needsRestart)) await this.closeOutlet();
    if (this.abandoned || plan !== this.plan) return 0;
    if (!plan.enabled) {
      await this.backlog.peek();
      return CHECK_EVERY;
    }
    const outlet = this.outlet ?? (await this.open(plan));
    if (!outlet.sink.event) this.events.skipAll();
    const wrote = this.backlog.size > 0 && (await this.deliver(outlet));
    if (wrote || performance.now() >= this.checkDue) {
      if (!wrote) await outlet.run((sink, signal) => sink.check?.(signal));
      this.checkDue = performance.now() + CHECK_EVERY;
      this.setState(plan, this.alarmFailure());
    }
    const eventsWaiting = this.events.size > 0 && performance.now() >= this.eventsDue;
    if (eventsWaiting && !(await this.sendEvents(plan, outlet))) return BATCH_DELAY;
    return this.backlog.behind || (eventsWaiting && this.events.size > 0) ? 0 : BATCH_DELAY;
  }

  private async sendEvents(plan: SinkPlan, outlet: Outlet): Promise<boolean> {
    const sent = await this.events.send(outlet, (error) => this.reasonOf(error, plan));
    const failure = this.alarmFailure();
    if (failure === undefined) this.alarmBackoff.reset();
    else this.eventsDue = performance.now() + this.alarmBackoff.next();
    if (!sent) this.checkDue = 0;
    this.setState(plan, failure);
    return sent;
  }

  private reasonOf(error: unknown, plan: SinkPlan): string {
    return this.withoutSecrets(messageOf(error), plan).slice(0, MAX_DETAIL) || msg`it failed without saying why`;
  }

  private alarmFailure(): string | undefined {
    const { alarmRefusal } = this.events;
    return alarmRefusal && msg`Alarms are waiting: ${alarmRefusal}`;
  }

  private async open(plan: SinkPlan): Promise<Outlet> {
    try {
      this.outlet = new Outlet(plan, this.parts.context);
    } catch (error) {
      await this.backlog.peek();
      throw error;
    }
    this.checkDue = 0;
    return this.outlet;
  }

  private async closeOutlet(): Promise<void> {
    const { outlet } = this;
    this.outlet = undefined;
    await outlet?.close();
  }

  private async deliver(outlet: Outlet): Promise<boolean> {
    const batch = await this.backlog.next();
    if (batch.rows.length === 0) return false;
    // A copy, so that a sink that empties or sorts its list cannot move the cursor.
    const refused = await outlet.run((sink, signal) => sink.write([...batch.rows], signal));
    if (Array.isArray(refused) && refused.length > 0) {
      const reasons = refused.map(({ seq, reason }) => ({
        seq,
        reason: this.withoutSecrets(String(reason), outlet.plan),
      }));
      const count = await this.setAside.add(reasons, batch.rows);
      this.cursor.setAside += count;
    }
    this.backlog.delivered(batch);
    return true;
  }

  private setState(plan: SinkPlan, failure: string | undefined): void {
    if (plan !== this.plan || !plan.enabled) return;
    const { log } = this.parts.context;
    if (failure === undefined) {
      this.backoff.reset();
      if (this.state !== 'ok') log.info({ sink: plan.id, backlog: this.backlog.size }, 'sink works');
    } else if (failure !== this.failure && !this.stopping) log.warn({ sink: plan.id, reason: failure }, 'sink failed');
    this.state = failure === undefined ? 'ok' : 'failed';
    this.failure = failure;
  }

  /** A pause of zero still yields to the event loop. */
  private pause(millis: number): Promise<void> {
    return new Promise((resolve) => {
      if (millis === 0) return void setImmediate(resolve);
      const timer = setTimeout(resolve, millis);
      this.endPause = () => {
        clearTimeout(timer);
        resolve();
      };
    });
  }
}
