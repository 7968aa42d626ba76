import { Binary } from 'lucide-react';
import { lazy } from 'react';
import { t } from '../../i18n/index.ts';
import type { Screen } from '../../shell/index.ts';

export const screen: Screen = {
  route: 'trace',
  title: () => t('Trace'),
  icon: Binary,
  order: 50,
  group: 'setup',
  role: 'viewer',
  component: lazy(() => import('./trace.tsx')),
};
