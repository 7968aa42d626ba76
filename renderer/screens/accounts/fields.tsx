import { type ReactNode, useState } from 'react';
import type { Role } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { Select, TextField } from '../../ui/index.ts';

export const ROLES: readonly Role[] = ['viewer', 'operator', 'engineer'];
const SHORTEST_PASSWORD = 8;

export function roleName(role: Role): string {
  return { viewer: t('Viewer'), operator: t('Operator'), engineer: t('Engineer') }[role];
}

export function roleMeaning(role: Role): string {
  return {
    viewer: t('Sees values, trends, alarms and frames. Changes nothing.'),
    operator: t('Also switches, acknowledges alarms, locks devices out and reads the audit journal.'),
    engineer: t('Also changes the site, accounts and API tokens.'),
  }[role];
}

export function RoleField(props: { value: Role; disabled?: boolean; onChange(role: Role): void }): ReactNode {
  const options = ROLES.map((value) => ({ value, label: roleName(value) }));
  return <Select label={t('Role')} options={options} hint={roleMeaning(props.value)} {...props} />;
}

/** A new password, typed twice. `take` gives it, or shows what is wrong and gives nothing. */
export function useNewPassword(label: string): { fields: ReactNode; take(): string | undefined } {
  const [password, setPassword] = useState('');
  const [again, setAgain] = useState('');
  const [tried, setTried] = useState(false);
  const short = password.length < SHORTEST_PASSWORD;
  const rule = t('At least {{least}} characters. A few words are easy to remember.', { least: SHORTEST_PASSWORD });
  const common = { type: 'password', autoComplete: 'new-password', maxLength: 256 };
  return {
    fields: (
      <>
        <TextField
          {...common}
          label={label}
          value={password}
          onChange={setPassword}
          hint={rule}
          error={tried && short ? rule : undefined}
        />
        <TextField
          {...common}
          label={t('Repeat the password')}
          value={again}
          onChange={setAgain}
          error={tried && again !== password ? t('The two passwords differ.') : undefined}
        />
      </>
    ),
    take() {
      setTried(true);
      return short || again !== password ? undefined : password;
    },
  };
}
