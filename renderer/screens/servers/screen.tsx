import { Share2 } from 'lucide-react';
import { lazy } from 'react';
import { t } from '../../i18n/index.ts';
import type { Screen } from '../../shell/index.ts';

export const screen: Screen = {
  route: 'servers',
  title: () => t('Servers'),
  icon: Share2,
  order: 72,
  group: 'setup',
  role: 'engineer',
  component: lazy(() => import('./servers.tsx')),
};
