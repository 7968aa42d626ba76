import { alarmsFeature } from './alarms/feature.ts';
import { analysisFeature } from './analysis/feature.ts';
import { auditFeature } from './audit/feature.ts';
import { lockoutsFeature } from './lockouts/feature.ts';
import { overviewFeature } from './overview/feature.ts';
import { sinksFeature } from './sinks/feature.ts';
/** What runs beside the field, by name. Each is started before any link, and stopped after them all. */
export const features = {
  ...sinksFeature,
  ...alarmsFeature,
  ...overviewFeature,
  ...auditFeature,
  ...lockoutsFeature,
  ...analysisFeature,
};
