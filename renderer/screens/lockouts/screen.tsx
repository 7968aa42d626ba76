import { Lock } from 'lucide-react';
import { lazy } from 'react';
import { t } from '../../i18n/index.ts';
import type { Screen } from '../../shell/index.ts';
import { LockAction, LockoutBanner, LockoutCount } from './parts.tsx';

export const screen: Screen = {
  route: 'lockouts',
  title: () => t('Lock-outs'),
  icon: Lock,
  order: 42,
  role: 'viewer',
  component: lazy(() => import('./lockouts.tsx')),
  deviceBanner: LockoutBanner,
  deviceAction: LockAction,
  statusItem: LockoutCount,
};
