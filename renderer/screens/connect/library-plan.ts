// What a model of the library brings to a plan.
import { type Entry, without } from '../../forms/entry.ts';
import { type LinkSort, linkSorts, pollsUrl } from '../../links/link-form.ts';
import { same } from '../../models/drafts.ts';
import { copyOf, type LibraryEntry, type LibraryListing } from '../../models/library.tsx';
import { FRAMES, idsOf, newPlan, type Plan, REPORTS, type SiteData } from './plan.ts';

export function fitsPlan({ link, protocol }: Plan, listing: LibraryListing): boolean {
  if (pollsUrl(link)) return listing.polled && listing.protocol === 'json';
  // A register map is the same under every framing of Modbus.
  if (listing.polled) return listing.protocol.split('-')[0] === protocol.split('-')[0];
  return protocol === REPORTS && (listing.protocol === FRAMES || listing.link.kind === link.kind);
}

/** What was typed already stays. A copy that the site has is used again, unless it has been changed. */
export function withLibraryModel(site: SiteData, plan: Plan, entry: LibraryEntry): Plan {
  const wanted = { ...entry.model, protocol: plan.protocol || entry.protocol };
  const twin = site.models.find((model) => same(without(model, 'id'), without(wanted, 'id')));
  const model = twin ?? copyOf({ ...entry, model: wanted }, idsOf(site.models));
  const { station, ...device } = entry.device;
  // What an earlier choice suggested was not typed.
  const typed = (settings: Entry): Entry =>
    Object.fromEntries(Object.entries(settings).filter(([key, value]) => value !== plan.library?.device[key]));
  const onDevice = plan.protocol === FRAMES;
  return {
    ...plan,
    model: String(model.id),
    library: { ...entry, model: { ...model, id: String(model.id) }, saved: twin !== undefined },
    device: { ...device, ...(onDevice && station !== undefined && { station }), ...typed(plan.device) },
    station: { ...(!onDevice && station !== undefined && { station }), ...plan.station },
  };
}

export function planOfLibrary(site: SiteData, entry: LibraryEntry): Plan {
  const usual = Object.values<LinkSort>(linkSorts()).find((sort) => sort.entry.kind === entry.link.kind)?.entry;
  const plan = newPlan(site, { ...usual, ...entry.link }, entry.polled ? entry.protocol : REPORTS, entry.id);
  // A device on a serial line seldom says who it is.
  return withLibraryModel(site, { ...plan, accept: plan.accept && entry.link.kind !== 'serial' }, entry);
}
