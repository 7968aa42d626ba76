import { Cable } from 'lucide-react';
import { lazy } from 'react';
import { t } from '../../i18n/index.ts';
import type { Screen } from '../../shell/index.ts';

export const screen: Screen = {
  route: 'connections',
  title: () => t('Connections'),
  icon: Cable,
  order: 60,
  group: 'setup',
  role: 'viewer',
  component: lazy(() => import('./connections.tsx')),
};
