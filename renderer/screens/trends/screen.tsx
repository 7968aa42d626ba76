import { ChartLine } from 'lucide-react';
import { lazy } from 'react';
import { t } from '../../i18n/index.ts';
import type { Screen } from '../../shell/index.ts';

export const screen: Screen = {
  route: 'trends',
  title: () => t('Trends'),
  icon: ChartLine,
  order: 30,
  role: 'viewer',
  deviceSection: lazy(() => import('./device-history.tsx')),
  component: lazy(() => import('./trends.tsx')),
};
