import { PlugZap } from 'lucide-react';
import { lazy } from 'react';
import { t } from '../../i18n/index.ts';
import type { Screen } from '../../shell/index.ts';

export const screen: Screen = {
  route: 'connect',
  title: () => t('Connect a device'),
  icon: PlugZap,
  order: 61,
  role: 'engineer',
  component: lazy(() => import('./wizard.tsx')),
  useListed: () => false,
  under: 'connections',
  deviceAction: lazy(() => import('./polling-settings.tsx')),
};
