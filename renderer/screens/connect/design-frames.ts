import { freeName } from '../../forms/index.ts';
import { call } from '../../gateway/index.ts';
import { href, navigate } from '../../shell/index.ts';
import { idsOf, type Plan, type SiteData } from './plan.ts';
import { refuseRival } from './rival.tsx';

/** Frames can be captured only on a link that runs, so it is saved first. */
export async function designFrames(site: SiteData, { link, linkSaved }: Plan): Promise<void> {
  if (!linkSaved) {
    await refuseRival(link);
    await call('site.change', { changes: [{ action: 'add', section: 'links', entry: link }] });
  }
  navigate(href('designer', { capture: String(link.id), name: freeName('sensor', idsOf(site.models)) }));
}
