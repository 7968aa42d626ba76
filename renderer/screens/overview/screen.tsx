import { LayoutDashboard } from 'lucide-react';
import { lazy } from 'react';
import { t } from '../../i18n/index.ts';
import type { Screen } from '../../shell/index.ts';

export const screen: Screen = {
  route: 'overview',
  title: () => t('Overview'),
  icon: LayoutDashboard,
  order: 10,
  role: 'viewer',
  component: lazy(() => import('./overview.tsx')),
  deviceAction: lazy(() => import('./pinning.tsx').then(({ PinDevice }) => ({ default: PinDevice }))),
  trendAction: lazy(() => import('./pinning.tsx').then(({ PinTrend }) => ({ default: PinTrend }))),
};
