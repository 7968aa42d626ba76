import { ListOrdered } from 'lucide-react';
import { lazy } from 'react';
import { t } from '../../i18n/index.ts';
import type { Screen } from '../../shell/index.ts';

export const screen: Screen = {
  route: 'sequence',
  title: () => t('Sequence of events'),
  icon: ListOrdered,
  order: 41,
  role: 'viewer',
  component: lazy(() => import('./sequence.tsx')),
};
