import { type Health, healthOf, type SinkHealth } from '../api/views.ts';
import type { Instant } from '../common/time.ts';
import type { Fault } from '../devices/events.ts';
import type { Gateway } from '../gateway.ts';
import { type BuiltInKind, type Facts, keyOf } from './alarm.ts';
import type { Book } from './book.ts';
import type { Rules } from './rules.ts';
import { type Settings, settingsOf } from './tuning.ts';

const MESSAGES = {
  'link-down': 'Link is down',
  'storage-failed': 'Readings are not being stored',
  'storage-behind': 'Storage is falling behind',
  'disk-low': 'The disk is nearly full',
  'history-damaged': 'Part of history is damaged',
  'history-lost': 'Readings were removed before a sink had them',
  'sink-failed': 'Sink is not taking readings',
  'sink-behind': "A sink's backlog is growing",
  'site-refused': 'The site file has a mistake',
  'identity-conflict': 'Two peers claim one identity',
  'command-unrecorded': 'A command went unrecorded',
  'handler-failed': 'A handler failed',
} as const satisfies Partial<Record<BuiltInKind, string>>;

type Kind = keyof typeof MESSAGES;

interface Trouble extends Pick<Facts, 'detail' | 'link' | 'dtu' | 'device' | 'sink' | 'devices'> {
  readonly kind: Kind;
}

/** A trouble is over when it has been absent this long; after a start, it is given longer to show again. */
const SETTLE = 3000;
const SETTLE_AT_START = 15_000;
const BACKLOG_PERIOD = 60_000;
const MAX_DETAIL = 500;

/** Alarms for links, storage, sinks and the gateway's other troubles. */
export class Troubles {
  private rules: Rules = { checks: new Map(), tunings: [] };
  private readonly seen = new Map<string, { readonly first: Instant; until: Instant }>();
  private readonly contested = { devices: new Set<string>(), links: new Set<string>() };
  private readonly backlogs = new Map<string, { at: Instant; backlog: number; growing: boolean }>();

  constructor(
    private readonly book: Book,
    private readonly gateway: Gateway,
    /** The detail of the last incident of each kind that has had its alarm. */
    private readonly reported: Record<string, string>,
  ) {
    const now = performance.now();
    for (const { key, kind, active } of book.all())
      if (active && kind in MESSAGES) this.seen.set(key, { first: now, until: now + SETTLE_AT_START });
  }

  apply(rules: Rules): void {
    this.rules = rules;
  }

  fault({ code, message, link, device }: Fault): void {
    if (code === 'command-unrecorded') this.pulse({ kind: code, device, detail: message });
    else if (code === 'handler-failed') this.pulse({ kind: code, detail: message });
    else if (code === 'identity-conflict') {
      if (device !== undefined) this.contested.devices.add(device);
      else if (link !== undefined) this.contested.links.add(link);
    }
  }

  sweep(now: Instant): void {
    const health = healthOf({ gateway: this.gateway, simulated: false });
    for (const trouble of [...this.ofLinks(health), ...this.ofStorage(health, now), ...this.conflicts(now)]) {
      const settings = this.settingsOf(trouble);
      if (!settings.enabled) continue;
      const facts = factsOf(trouble, settings);
      const first = this.seen.get(facts.key)?.first ?? now;
      this.seen.set(facts.key, { first, until: now + SETTLE });
      if (now - first >= settings.delay || this.book.holds(facts.key)) this.book.raise(facts);
    }
    for (const [key, { until }] of this.seen) {
      if (now < until) continue;
      this.seen.delete(key);
      this.book.clear(key);
    }
    for (const kind of ['damaged', 'lost'] as const) this.tellIncidents(kind, health);
  }

  /** News is told by its place in the list, not by its time: the clock may have stepped. */
  private tellIncidents(of: 'damaged' | 'lost', { storage }: Health): void {
    const kind = `history-${of}` as const;
    const details = storage.incidents.filter((one) => one.kind === of).map(({ detail }) => detail.slice(0, MAX_DETAIL));
    for (const detail of details.slice(details.lastIndexOf(this.reported[kind] ?? '') + 1)) {
      this.reported[kind] = detail;
      this.pulse({ kind, detail });
    }
  }

  private *ofLinks({ links, site }: Health): Generator<Trouble> {
    let counts: Map<string, number> | undefined;
    for (const { id, state, detail } of links) {
      // One that the gateway is starting or stopping has not recovered.
      const pausing =
        state === 'stopped' && this.gateway.site.links.get(id)?.enabled && this.book.holds(keyOf('link-down', id));
      if (state !== 'failed' && state !== 'connecting' && !pausing) continue;
      counts ??= this.devicesByLink();
      // Between two attempts there may be no reason, and the last one still stands.
      yield { kind: 'link-down', link: id, devices: counts.get(id) ?? 0, ...(detail && { detail }) };
    }
    if (site.problem !== undefined) yield { kind: 'site-refused', detail: site.problem };
  }

  private *ofStorage({ storage, sinks }: Health, now: Instant): Generator<Trouble> {
    if (storage.state !== 'ok') yield { kind: `storage-${storage.state}`, detail: storage.detail };
    const { free } = this.settingsOf({ kind: 'disk-low' });
    if (storage.freeBytes < free * (this.book.holds(keyOf('disk-low')) ? 1.1 : 1))
      yield { kind: 'disk-low', detail: `${Math.floor(storage.freeBytes / 1e7) * 10} MB are free` };
    for (const id of this.backlogs.keys()) if (!sinks.some((sink) => sink.id === id)) this.backlogs.delete(id);
    for (const sink of sinks) {
      const { id, state, detail } = sink;
      const growing = this.isGrowing(sink, now);
      if (state === 'failed' || state === 'connecting')
        yield { kind: 'sink-failed', sink: id, ...(detail && { detail }) };
      else if (state === 'ok' && growing)
        yield { kind: 'sink-behind', sink: id, detail: `${this.backlogs.get(id)?.backlog} rows are waiting` };
    }
  }

  /** One that is catching up, however far behind, needs nobody. */
  private isGrowing({ id, backlog, lagMs }: SinkHealth, now: Instant): boolean {
    let sample = this.backlogs.get(id) ?? { at: now, backlog, growing: this.book.holds(keyOf('sink-behind', id)) };
    if (now - sample.at >= BACKLOG_PERIOD) sample = { at: now, backlog, growing: backlog > sample.backlog };
    this.backlogs.set(id, sample);
    return sample.growing && lagMs > BACKLOG_PERIOD;
  }

  private *conflicts(now: Instant): Generator<Trouble> {
    const { fleet, field } = this.gateway;
    for (const device of this.contested.devices) {
      const detail = fleet.devices.get(device)?.rivalry?.conflict(now);
      if (detail) yield { kind: 'identity-conflict', device, detail };
      else this.contested.devices.delete(device);
    }
    for (const id of this.contested.links) {
      const link = field.links.get(id);
      const dtus = new Set([...(link?.channels ?? [])].map(({ connection }) => connection.dtu));
      const found = [...dtus].map((dtu) => ({ dtu, detail: link?.conflictOf(dtu) })).filter(({ detail }) => detail);
      for (const conflict of found) yield { kind: 'identity-conflict', link: id, ...conflict };
      if (found.length === 0) this.contested.links.delete(id);
    }
  }

  private devicesByLink(): Map<string, number> {
    const counts = new Map<string, number>();
    for (const { plan } of this.gateway.fleet.devices.values()) counts.set(plan.link, (counts.get(plan.link) ?? 0) + 1);
    return counts;
  }

  private pulse(trouble: Trouble): void {
    const settings = this.settingsOf(trouble);
    if (settings.enabled) this.book.pulse(factsOf(trouble, settings));
  }

  private settingsOf({ kind, link = '' }: Trouble): Settings {
    return settingsOf(this.rules, kind, ({ links }) => links?.includes(link) ?? true);
  }
}

function factsOf(trouble: Trouble, { priority }: Settings): Facts {
  const { kind, link, dtu, device, sink, detail } = trouble;
  const key = keyOf(kind, ...[link, dtu, device, sink].filter((part) => part !== undefined));
  return { ...trouble, key, priority, message: MESSAGES[kind], ...(detail && { detail: detail.slice(0, MAX_DETAIL) }) };
}
