import type { SiteSection } from './site.ts';

export const siteSections: readonly SiteSection[] = [];
