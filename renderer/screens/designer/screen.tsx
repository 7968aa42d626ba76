import { PencilRuler } from 'lucide-react';
import { lazy } from 'react';
import { t } from '../../i18n/index.ts';
import type { Screen } from '../../shell/index.ts';

export const screen: Screen = {
  route: 'designer',
  title: () => t('Frame designer'),
  icon: PencilRuler,
  order: 66,
  group: 'setup',
  role: 'engineer',
  component: lazy(() => import('./designer.tsx')),
  frameAction: lazy(() => import('./frame-action.tsx')),
};
