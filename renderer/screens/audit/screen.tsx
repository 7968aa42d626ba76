import { ScrollText } from 'lucide-react';
import { lazy } from 'react';
import { t } from '../../i18n/index.ts';
import type { Screen } from '../../shell/index.ts';

export const screen: Screen = {
  route: 'audit',
  title: () => t('Audit'),
  icon: ScrollText,
  order: 880,
  role: 'operator',
  component: lazy(() => import('./audit.tsx')),
};
