import { ShieldX } from 'lucide-react';
import type { ReactNode } from 'react';
import { OutcomeStatus, outcomeWords } from '../../commands/index.ts';
import type { Outcome, OutputOf } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { Status } from '../../ui/index.ts';

export type Entry = OutputOf<'audit.list'>['entries'][number];

export function kindNames(): Record<Entry['kind'], string> {
  return {
    command: t('Commands'),
    alarm: t('Alarms'),
    lockout: t('Lock-outs'),
    configuration: t('Configuration'),
    session: t('Sign-ins'),
    account: t('Accounts and tokens'),
    gateway: t('Starts and stops'),
    other: t('Other'),
  };
}

/** They name the attempt, not its success. An action that is not here is shown by its operation's name. */
export function actionNames(): Readonly<Record<string, string>> {
  return {
    'commands.send': t('Command'),
    'points.write': t('Write a point'),
    'dtu.at': t('AT commands'),
    'alarms.acknowledge': t('Acknowledge alarms'),
    'alarms.shelve': t('Shelve an alarm'),
    'alarms.unshelve': t('Unshelve an alarm'),
    'lockouts.lock': t('Lock out'),
    'lockouts.release': t('Release a lock-out'),
    'overview.pin': t('Pin a tile'),
    'overview.unpin': t('Unpin a tile'),
    'site.change': t('Change the site'),
    'site.edit': t('Edit by hand'),
    'devices.remove': t('Remove a device'),
    'secrets.set': t('Set a secret'),
    'session.signIn': t('Sign in'),
    'session.signOut': t('Sign out'),
    'session.token': t('Use a token'),
    'accounts.add': t('Add an account'),
    'accounts.change': t('Change an account'),
    'accounts.changePassword': t('Change password'),
    'accounts.remove': t('Remove an account'),
    'tokens.add': t('Make a token'),
    'tokens.revoke': t('Revoke a token'),
    'gateway.start': t('Start the gateway'),
    'gateway.stop': t('Stop the gateway'),
    'demo.start': t('Start the simulation'),
    'demo.stop': t('Leave the simulation'),
  };
}

const DENIALS = ['unauthorized', 'forbidden', 'too-many'];
const FAILURES = [
  'invalid',
  'not-found',
  'conflict',
  'too-large',
  'unavailable',
  'timeout',
  'cancelled',
  'internal',
  'failed',
];

/** What the screen shows for actions and outcomes, so that the gateway's search finds those words. */
export const auditGlossary = (): Record<string, string> => ({
  ...actionNames(),
  ...outcomeWords(),
  done: t('Done'),
  ok: t('Done'),
  ...Object.fromEntries(DENIALS.map((code) => [code, t('Not allowed')])),
  ...Object.fromEntries(FAILURES.map((code) => [code, t('Not done')])),
});

export function EntryOutcome({ entry: { outcome, command } }: { entry: Entry }): ReactNode {
  if (command) return <OutcomeStatus record={{ outcome: outcome as Outcome }} />;
  if (outcome === 'done' || outcome === 'ok') return <Status tone="good">{t('Done')}</Status>;
  const denied = DENIALS.includes(outcome);
  return (
    <Status tone="warning" icon={denied ? ShieldX : undefined} title={outcome}>
      {denied ? t('Not allowed') : t('Not done')}
    </Status>
  );
}
