import { Settings } from 'lucide-react';
import { lazy } from 'react';
import { t } from '../../i18n/index.ts';
import type { Screen } from '../../shell/index.ts';

export const screen: Screen = {
  route: 'settings',
  title: () => t('Settings'),
  icon: Settings,
  order: 990,
  role: 'viewer',
  component: lazy(() => import('./settings.tsx')),
};
