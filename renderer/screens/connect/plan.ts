// What the wizard has been told so far, and the changes of the site that it comes to.

import { type Entry, freeName, listAt, textOf, without } from '../../forms/entry.ts';
import type { OutputOf, SiteChange } from '../../gateway/index.ts';
import { hasDtus, pollsUrl } from '../../links/link-form.ts';
import type { LibraryEntry } from '../../models/library.tsx';

export type SiteData = OutputOf<'site.get'>['site'];
export type Step = 'link' | 'dtu' | 'station' | 'points' | 'name';

/** In place of a polled protocol. */
export const REPORTS = '';
/** The protocol of a frames model that has requests. Its frames are designed, not probed. */
export const FRAMES = 'frames';

export interface Plan {
  readonly step: Step;
  readonly link: Entry;
  readonly linkSaved: boolean;
  readonly dtu?: string | undefined;
  readonly protocol: string;
  readonly station: Entry;
  /** `of` is where it asked: see `scanOf`. */
  readonly scan?: (OutputOf<'probe.scan'> & { readonly of: string }) | undefined;
  /** Makes a device of every station that the scan found. */
  readonly addAll?: boolean | undefined;
  /** What their ids begin with, once it is typed over. */
  readonly prefix?: string | undefined;
  /** The id of a model that exists; undefined for `draft`. */
  readonly model: string | undefined;
  readonly draft: Entry;
  /** A model of the library, under the id that it has or is to have in the site. It counts while `model` names it. */
  readonly library?: (LibraryEntry & { readonly saved: boolean }) | undefined;
  /** The protocol is not known, so the link leads to the designer. */
  readonly unknown?: boolean | undefined;
  readonly sample?: string | undefined;
  readonly device: Entry;
  /** The device's id follows its model and station until it is typed over. */
  readonly suggestedId?: string | undefined;
  /** Other ids that report on the link become devices too. */
  readonly accept: boolean;
}

/** These hold for every device of a kind, and some change what an address means, so a new model keeps them. */
const OF_THE_MODEL =
  'oneBased enron swapStringBytes series frame family maxRegisters maxBits maxGap multipleWrites maskWrite version blocks'.split(
    ' ',
  );

export const idsOf = (entries: readonly Entry[]): string[] => entries.map(({ id }) => String(id));

export function devicesOnLine(site: SiteData, link: Entry, dtu: string | undefined): Entry[] {
  return site.devices.filter((device) => String(device.link) === String(link.id) && textOf(device.dtu) === (dtu ?? ''));
}

/** The model that already speaks on this connection. Whatever joins it must speak the same protocol. */
export function spokenOn(
  site: SiteData,
  link: Entry,
  dtu: string | undefined,
): { model: string; protocol: string } | undefined {
  const model = textOf(devicesOnLine(site, link, dtu)[0]?.model ?? (dtu === undefined ? link.accept : undefined));
  if (!model) return undefined;
  const entry = site.models.find(({ id }) => String(id) === model);
  // A built-in model reports, and only a polled model's points have addresses.
  const asked = entry?.protocol === FRAMES && listAt(entry, 'requests').length > 0;
  const polled = asked || (Array.isArray(entry?.points) && entry.points[0]?.address !== undefined);
  return { model, protocol: polled ? String(entry?.protocol) : REPORTS };
}

export function newPlan(site: SiteData, link: Entry, protocol: string, idHint: string): Plan {
  return {
    ...{ step: 'link', linkSaved: false, protocol, station: {}, device: {} },
    link: { id: freeName(idHint, idsOf(site.links)), ...link },
    model: undefined,
    draft: {
      id: freeName(
        protocol === REPORTS ? 'sensor' : ({ plc: 'machine', ua: 'machine', rtu: 'relay' }[idHint] ?? 'meter'),
        idsOf(site.models),
      ),
      ...(pollsUrl(link) && { requests: [{ name: 'read' }] }),
      points: [],
    },
    accept: protocol === REPORTS && !pollsUrl(link),
  };
}

/** For one more device on a link of the site. */
export function planOn(site: SiteData, link: Entry, dtu?: string): Plan {
  const spoken = spokenOn(site, link, dtu);
  const usual =
    hasDtus(link) || link.kind === 'serial' ? 'modbus-rtu' : link.kind === 'tcp-client' ? 'modbus-tcp' : REPORTS;
  const plan = {
    ...newPlan(site, link, spoken?.protocol ?? (link.kind === 'opcua' ? 'opcua' : usual), ''),
    linkSaved: true,
    dtu,
    model: spoken?.model,
    accept: false,
  };
  if (hasDtus(link) && dtu === undefined) return { ...plan, step: 'dtu' };
  return { ...plan, step: asksStation(site, plan) ? 'station' : 'points' };
}

function asksStation(site: SiteData, { link, linkSaved, dtu, protocol }: Plan): boolean {
  if (['http', 'websocket', 'mqtt', 'opcua'].includes(String(link.kind))) return false;
  if (linkSaved) return spokenOn(site, link, dtu)?.protocol !== REPORTS;
  return hasDtus(link) || protocol.startsWith('modbus') || protocol === 'dlt645';
}

export function stepsOf(site: SiteData, plan: Plan): Step[] {
  if (plan.unknown) return ['link'];
  const steps = {
    link: !plan.linkSaved || hasDtus(plan.link),
    dtu: hasDtus(plan.link),
    station: asksStation(site, plan),
    points: true,
    name: true,
  };
  return (Object.keys(steps) as Step[]).filter((step) => steps[step]);
}

/** Where a probe is to ask. */
export function whereOf({ link, linkSaved, dtu, protocol, station, device }: Plan) {
  const timeout = device.timeout ?? link.timeout ?? (dtu === undefined ? undefined : '3s');
  return { link: linkSaved ? String(link.id) : link, dtu, protocol, station, timeout };
}

/** A link's name or id does not change what a scan finds. */
export function lineOf({ link, dtu, protocol, station }: Plan): string {
  return JSON.stringify([without(link, 'id', 'name'), dtu, protocol, without(station, 'station')]);
}

/** What the scan found, unless the address has changed since. */
export const scanOf = (plan: Plan): Plan['scan'] => (plan.scan?.of === lineOf(plan) ? plan.scan : undefined);

/** The ids of the devices on the plan's line, by station. */
export function takenStations(site: SiteData, { link, dtu }: Plan): Map<number, string> {
  const usual = (model: unknown): unknown => site.models.find(({ id }) => String(id) === String(model))?.station ?? 1;
  return new Map(
    devicesOnLine(site, link, dtu).map(({ id, model, station = usual(model) }) => [Number(station), String(id)]),
  );
}

export const prefixOf = ({ prefix, link, dtu }: Plan): string =>
  prefix ?? `${[link.id, dtu].filter(Boolean).join('-')}-`;

/** The devices that "Add all" makes, each with an id that says where it is. Empty when one device is being added. */
export function batchOf(site: SiteData, plan: Plan): { id: string; station: number }[] {
  const taken = takenStations(site, plan);
  const stations = (plan.addAll && scanOf(plan)?.stations.filter((station) => !taken.has(station))) || [];
  const ids = idsOf(site.devices);
  return stations.map((station) => ({ station, id: freeName(`${prefixOf(plan).trim()}${station}`, ids, '_') }));
}

function stationSettings({ station, model }: Plan, of: 'model' | 'device'): Entry {
  const onModel = (key: string): boolean => model === undefined && OF_THE_MODEL.includes(key);
  return Object.fromEntries(Object.entries(station).filter(([key]) => onModel(key) === (of === 'model')));
}

export function draftOf(plan: Plan): Entry {
  const { id, ...rest } = plan.draft;
  return { id, protocol: plan.protocol || 'json', ...stationSettings(plan, 'model'), ...rest };
}

export const libraryModelOf = ({ library, model }: Plan): Plan['library'] =>
  library?.model.id === model ? library : undefined;

export function modelChanges(plan: Plan): SiteChange[] {
  const library = libraryModelOf(plan);
  if (library && !library.saved) return [{ action: 'add', section: 'models', entry: library.model }];
  return plan.model === undefined ? [{ action: 'add', section: 'models', entry: draftOf(plan) }] : [];
}

export function allChanges(site: SiteData, plan: Plan): SiteChange[] {
  const { link, linkSaved, dtu, device } = plan;
  const model = plan.model ?? plan.draft.id;
  const accept = plan.protocol === REPORTS && plan.accept ? model : undefined;
  const changes = modelChanges(plan);
  if (!linkSaved) changes.push({ action: 'add', section: 'links', entry: { ...link, accept } });
  else if (accept) changes.push({ action: 'patch', section: 'links', id: String(link.id), settings: { accept } });
  if (device.id === undefined && accept) return changes;
  const { id, name, ...rest } = device;
  const entry = { id, name, model, link: link.id, dtu, ...stationSettings(plan, 'device'), ...rest };
  const batch = batchOf(site, plan).map((own) => ({ ...without(entry, 'name'), ...own }));
  for (const one of batch.length > 0 ? batch : [entry]) changes.push({ action: 'add', section: 'devices', entry: one });
  return changes;
}
