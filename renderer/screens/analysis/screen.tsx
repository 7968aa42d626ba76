import { SquareSigma } from 'lucide-react';
import { lazy } from 'react';
import { t } from '../../i18n/index.ts';
import type { Screen } from '../../shell/index.ts';

export const screen: Screen = {
  route: 'analysis',
  title: () => t('Analysis'),
  icon: SquareSigma,
  order: 45,
  role: 'viewer',
  component: lazy(() => import('./analysis.tsx')),
};
