import { Cpu } from 'lucide-react';
import { lazy } from 'react';
import { t } from '../../i18n/index.ts';
import type { Screen } from '../../shell/index.ts';

export const screen: Screen = {
  route: 'devices',
  title: () => t('Devices'),
  icon: Cpu,
  order: 20,
  role: 'viewer',
  component: lazy(() => import('./devices.tsx')),
};
