// What the wizard has been told so far, and the changes of the site that it comes to.

import { type Entry, freeName, textOf } from '../../forms/entry.ts';
import type { OutputOf, SiteChange } from '../../gateway/index.ts';
import { hasDtus } from '../../links/link-form.ts';

export type SiteData = OutputOf<'site.get'>['site'];
export type Step = 'link' | 'dtu' | 'station' | 'points' | 'name';

/** In place of a polled protocol. */
export const REPORTS = '';

export interface Plan {
  readonly step: Step;
  readonly link: Entry;
  readonly linkSaved: boolean;
  readonly dtu?: string | undefined;
  readonly protocol: string;
  readonly station: Entry;
  readonly scan?: OutputOf<'probe.scan'> | undefined;
  /** The id of a model that exists; undefined for `draft`. */
  readonly model: string | undefined;
  readonly draft: Entry;
  readonly sample?: string | undefined;
  readonly device: Entry;
  /** The device's id follows its model and station until it is typed over. */
  readonly suggestedId?: string | undefined;
  /** Other ids that report on the link become devices too. */
  readonly accept: boolean;
}

/** These hold for every device of a kind, and some change what an address means, so a new model keeps them. */
const OF_THE_MODEL =
  'oneBased enron swapStringBytes series family maxRegisters maxBits maxGap multipleWrites maskWrite'.split(' ');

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
  const polled = Array.isArray(entry?.points) && entry.points[0]?.address !== undefined;
  return { model, protocol: polled ? String(entry?.protocol) : REPORTS };
}

export function newPlan(site: SiteData, link: Entry, protocol: string, idHint: string): Plan {
  return {
    ...{ step: 'link', linkSaved: false, protocol, station: {}, device: {} },
    link: { id: freeName(idHint, idsOf(site.links)), ...link },
    model: undefined,
    draft: {
      id: freeName(protocol === REPORTS ? 'sensor' : idHint === 'plc' ? 'machine' : 'meter', idsOf(site.models)),
      points: [],
    },
    accept: protocol === REPORTS,
  };
}

/** For one more device on a link of the site. */
export function planOn(site: SiteData, link: Entry, dtu?: string): Plan {
  const spoken = spokenOn(site, link, dtu);
  const usual =
    hasDtus(link) || link.kind === 'serial' ? 'modbus-rtu' : link.kind === 'tcp-client' ? 'modbus-tcp' : REPORTS;
  const plan = {
    ...newPlan(site, link, spoken?.protocol ?? usual, ''),
    linkSaved: true,
    dtu,
    model: spoken?.model,
    accept: false,
  };
  if (hasDtus(link) && dtu === undefined) return { ...plan, step: 'dtu' };
  return { ...plan, step: asksStation(site, plan) ? 'station' : 'points' };
}

function asksStation(site: SiteData, { link, linkSaved, dtu, protocol }: Plan): boolean {
  if (['http', 'websocket', 'mqtt'].includes(String(link.kind))) return false;
  if (linkSaved) return spokenOn(site, link, dtu)?.protocol !== REPORTS;
  return hasDtus(link) || protocol.startsWith('modbus');
}

export function stepsOf(site: SiteData, plan: Plan): Step[] {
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

function stationSettings({ station, model }: Plan, of: 'model' | 'device'): Entry {
  const onModel = (key: string): boolean => model === undefined && OF_THE_MODEL.includes(key);
  return Object.fromEntries(Object.entries(station).filter(([key]) => onModel(key) === (of === 'model')));
}

export function draftOf(plan: Plan): Entry {
  const { id, ...rest } = plan.draft;
  return { id, protocol: plan.protocol || 'json', ...stationSettings(plan, 'model'), ...rest };
}

export const modelChanges = (plan: Plan): SiteChange[] =>
  plan.model === undefined ? [{ action: 'add', section: 'models', entry: draftOf(plan) }] : [];

export function allChanges(plan: Plan): SiteChange[] {
  const { link, linkSaved, dtu, device } = plan;
  const model = plan.model ?? plan.draft.id;
  const accept = plan.protocol === REPORTS && plan.accept ? model : undefined;
  const changes = modelChanges(plan);
  if (!linkSaved) changes.push({ action: 'add', section: 'links', entry: { ...link, accept } });
  else if (accept) changes.push({ action: 'patch', section: 'links', id: String(link.id), settings: { accept } });
  if (device.id === undefined && accept) return changes;
  const { id, name, ...rest } = device;
  const entry = { id, name, model, link: link.id, dtu, ...stationSettings(plan, 'device'), ...rest };
  return [...changes, { action: 'add', section: 'devices', entry }];
}
