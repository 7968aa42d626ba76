import type { AuditEntry } from '../features/audit/entry.ts';
import type { Services } from './services.ts';

type Site = Pick<Services, 'devices' | 'links'>;

/** Journals hold ids, and the console shows today's names and labels for them. A search must find those. */
export function shownNames(
  { devices, links }: Site,
  ids: { device?: string | undefined; link?: string | undefined; point?: string | undefined },
): (string | undefined)[] {
  const device = devices.get(ids.device ?? '');
  const point = device?.model.points[device.model.indexOf.get(ids.point ?? '') ?? -1];
  return [device?.plan.name, links.get(ids.link ?? '')?.plan.name, point?.label];
}

/** A command's details begin with its name, and a write's with its point's. */
export function shownNamesInAudit(
  site: Site,
  { device, devices = [], detail, command }: AuditEntry,
): (string | undefined)[] {
  const [name] = command ? detail.split(/ = | \(/) : [];
  const sent = site.devices.get(device ?? '')?.model.commands.find((one) => one.name === name);
  return [
    ...shownNames(site, { device, point: name }),
    sent?.label,
    ...devices.map((id) => site.devices.get(id)?.plan.name),
  ];
}
