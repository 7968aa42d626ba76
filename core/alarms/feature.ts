import { join } from 'node:path';
import type { ApiEvent } from '../api/events.ts';
import type { Feature } from '../feature.ts';
import type { Gateway } from '../gateway.ts';
import { Absences } from './absences.ts';
import { type Change, rankOf } from './alarm.ts';
import { Book } from './book.ts';
import { Limits } from './limits.ts';
import { alarmsSection, type Rules } from './rules.ts';
import { Store } from './store.ts';
import { Troubles } from './troubles.ts';

declare module '../api/events.ts' {
  interface Topics {
    /** `skipped`: in a flood, how many changes of the same moment were not sent. The journal has them. */
    alarm: Change & { readonly skipped: number };
  }
}

const TICK = 200;
const SWEEP_EVERY = 900;
const EVENTS_A_TICK = 20;

/** Watches values, presence and the gateway's health, and tells the book, the disk and subscribers. */
export class Alarms implements Feature {
  readonly book: Book;
  rules: Rules;
  private readonly limits: Limits;
  private readonly absences: Absences;
  private readonly troubles: Troubles;
  private readonly stops: (() => void)[];
  private news: Change[] = [];
  private fleetChanged = false;
  private sweptAt = -Infinity;

  constructor(
    private readonly gateway: Gateway,
    readonly store: Store,
  ) {
    const { events, fleet } = gateway;
    this.book = new Book(store.listed(), (change) => {
      if (change.event !== 'changed') store.add({ ...change, event: change.event });
      this.news.push(change);
    });
    this.limits = new Limits(this.book, fleet.devices);
    this.absences = new Absences(this.book, gateway);
    this.troubles = new Troubles(this.book, gateway, { ...store.lastRaised });
    this.rules = gateway.site.section(alarmsSection);
    this.applyRules();
    const timer = setInterval(() => this.tick(), TICK).unref();
    this.stops = [
      () => clearInterval(timer),
      events.on('values', (device) => this.limits.take(device)),
      events.on('online', (device) => this.absences.returned(device)),
      events.on('link', ({ id }) => this.absences.follow(id, performance.now())),
      events.on('fault', (fault) => this.troubles.fault(fault)),
      events.on('fleet', () => (this.fleetChanged = true)),
      events.on('site', (site) => {
        this.rules = site.section(alarmsSection);
        this.applyRules();
      }),
    ];
  }

  /** Does whatever has become due. */
  tick(): void {
    const now = performance.now();
    this.limits.sweep(now);
    if (Math.abs(now - this.sweptAt) >= SWEEP_EVERY) {
      this.sweptAt = now;
      if (this.fleetChanged) this.limits.dropOrphans();
      this.fleetChanged = false;
      for (const part of [this.troubles, this.absences, this.book, this.store]) part.sweep(now);
    }
    this.publish();
  }

  async stop(): Promise<void> {
    for (const stop of this.stops) stop();
    await this.store.close();
  }

  private applyRules(): void {
    for (const part of [this.limits, this.absences, this.troubles]) part.apply(this.rules);
  }

  /** In a flood only the most urgent changes go out, in the order in which they happened. */
  private publish(): void {
    const { news } = this;
    this.news = [];
    const weight = ({ event, alarm }: Change): number => rankOf(alarm) + (event === 'raised' ? 0 : 3);
    const chosen = new Set([...news].sort((a, b) => weight(a) - weight(b)).slice(0, EVENTS_A_TICK));
    for (const change of news.filter((one) => chosen.has(one))) {
      const event: ApiEvent<'alarm'> = { type: 'alarm', ...change, skipped: news.length - chosen.size };
      this.gateway.events.emit('publish', event);
    }
  }
}

async function startAlarms(gateway: Gateway): Promise<Alarms> {
  return new Alarms(gateway, await Store.open(join(gateway.dataFolder, 'state')));
}

export const alarmsFeature = { alarms: startAlarms };
