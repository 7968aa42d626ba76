import { socketDestination } from '../../base/addresses.ts';
import { SwitchyardError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import { Checker } from '../../base/problems.ts';
import type { Device } from '../../field/devices/device.ts';
import type { Additions } from '../../field/live-site.ts';
import { compileDevice } from '../../site/devices.ts';
import { compileLink } from '../../site/links.ts';
import type { RawEntry, Site } from '../../site/site.ts';
import { formatEndpoint } from '../../wire/links/network-errors.ts';
import type { Gateway } from '../gateway.ts';

/** A device at a host and port that no link declares. */
export interface Destination {
  readonly host: string;
  readonly port: number;
  readonly model: string;
  /** Its id on the wire. `host:port` by default, for protocols that carry none. */
  readonly device?: string;
  /** More of a device's settings, such as `station` or `timeout`. */
  readonly settings?: Readonly<Record<string, unknown>>;
}

const KEPT_FOR = 60_000;
const MAX_DESTINATIONS = 1000;

interface Entry {
  readonly link: RawEntry;
  readonly device: RawEntry;
  ready: Promise<void>;
  users: number;
  expiry?: NodeJS.Timeout;
}

const partOfSite = (id: string): SwitchyardError =>
  new SwitchyardError('conflict', msg`device "${id}" is part of the site: command it by its id`);

/** Links made on request. Each is reused, and goes a minute after its last use. */
export class Dialled {
  private readonly entries = new Map<string, Entry>();

  constructor(private readonly gateway: Gateway) {}

  async use<Result>(destination: Destination, work: (device: Device) => Promise<Result>): Promise<Result> {
    const { host, port, model, device: id = `${host}:${port}`, settings } = destination;
    const link = { id: `${host}:${port}`, kind: 'tcp-client', host, port };
    const device = { ...settings, id, model, link: link.id };
    const entry = this.entries.get(id) ?? this.add(id, link, device);
    if (JSON.stringify(entry.device) !== JSON.stringify(device)) {
      throw new SwitchyardError(
        'conflict',
        msg`device "${id}" was just reached with another address or other settings`,
      );
    }
    clearTimeout(entry.expiry);
    entry.users++;
    try {
      await entry.ready;
      // The site's own entries go before ours, and it may have been edited since ours were added.
      const target = this.gateway.device(id);
      if (!target.plan.temporary) throw partOfSite(id);
      if (this.gateway.site.links.get(link.id)?.destination !== socketDestination('tcp', formatEndpoint(host, port)))
        throw new SwitchyardError('conflict', msg`the site has a link "${link.id}" that leads to another address`);
      return await work(target);
    } finally {
      if (--entry.users === 0) entry.expiry = setTimeout(() => this.remove(id), KEPT_FOR).unref();
    }
  }

  private add(id: string, link: RawEntry, device: RawEntry): Entry {
    const { devices, site } = this.gateway;
    if (devices.has(id)) throw partOfSite(id);
    if (this.entries.size >= MAX_DESTINATIONS)
      throw new SwitchyardError('too-many', msg`${MAX_DESTINATIONS} destinations are in use`);
    const checker = new Checker();
    const [plan] = compile([{ link, device }], site, checker).devices;
    checker.throwIfAny();
    if (
      [...site.devices.values()].some((other) => other.link === link.id && other.model.dialect !== plan?.model.dialect)
    ) {
      throw new SwitchyardError('conflict', msg`${link.id} is in use with another protocol`);
    }
    const entry: Entry = { link, device, users: 0, ready: Promise.resolve() };
    this.entries.set(id, entry);
    entry.ready = this.publish();
    return entry;
  }

  private remove(id: string): void {
    this.entries.delete(id);
    // It fails only when the gateway has stopped.
    this.publish().catch(() => {});
  }

  private publish(): Promise<void> {
    return this.gateway.liveSite.setAdditions((site) => compile([...this.entries.values()], site, new Checker()));
  }
}

function compile(entries: readonly Pick<Entry, 'link' | 'device'>[], site: Site, checker: Checker): Additions {
  const plans = entries.flatMap(({ link }) => compileLink(link, site.catalog, checker, []) ?? []);
  const links = new Map(plans.map((plan) => [plan.id, plan]));
  const devices = entries.flatMap(
    ({ device }) => compileDevice(device, { models: site.models, links }, checker, []) ?? [],
  );
  return { links: [...links.values()], devices: devices.map((plan) => ({ ...plan, temporary: true })) };
}
