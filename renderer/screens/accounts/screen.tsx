import { Users } from 'lucide-react';
import { lazy } from 'react';
import { t } from '../../i18n/index.ts';
import type { Screen } from '../../shell/index.ts';
import { followCaller } from './session.ts';
import { SignInPage } from './sign-in-page.tsx';
import { SignedIn } from './signed-in.tsx';

followCaller();

export const screen: Screen = {
  route: 'accounts',
  title: () => t('Accounts'),
  icon: Users,
  order: 890,
  group: 'setup',
  // The screen is for engineers, but everyone has a name and a way to sign out.
  role: 'viewer',
  component: lazy(() => import('./accounts.tsx')),
  statusItem: SignedIn,
  gate: SignInPage,
};
