import { Boxes } from 'lucide-react';
import { lazy } from 'react';
import { t } from '../../i18n/index.ts';
import type { Screen } from '../../shell/index.ts';

export const screen: Screen = {
  route: 'models',
  title: () => t('Models'),
  icon: Boxes,
  order: 65,
  group: 'setup',
  role: 'engineer',
  component: lazy(() => import('./models.tsx')),
};
