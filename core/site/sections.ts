import { alarmsSection } from '../alarms/rules.ts';
import { sinksSection } from '../sinks/section.ts';
import type { SiteSection } from './site.ts';

export const siteSections: readonly SiteSection[] = [sinksSection, alarmsSection];
