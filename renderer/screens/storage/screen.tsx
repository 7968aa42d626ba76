import { Database } from 'lucide-react';
import { lazy } from 'react';
import { t } from '../../i18n/index.ts';
import type { Screen } from '../../shell/index.ts';

export const screen: Screen = {
  route: 'storage',
  title: () => t('Storage'),
  icon: Database,
  order: 70,
  group: 'setup',
  role: 'viewer',
  component: lazy(() => import('./storage.tsx')),
};
