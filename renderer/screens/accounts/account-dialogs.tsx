import { type ReactNode, useState } from 'react';
import { call, type OutputOf, type Role } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { Confirm, FormDialog, Notice, TextField } from '../../ui/index.ts';
import { RoleField, useNewPassword } from './fields.tsx';
import { keepToken } from './session.ts';

export type Holder = OutputOf<'accounts.list'>[number];

interface AccountProps {
  readonly account: Holder;
  onClose(): void;
}

export function AddAccountDialog({ first, onClose }: { first: boolean; onClose(): void }): ReactNode {
  const [name, setName] = useState('');
  const [role, setRole] = useState<Role>(first ? 'engineer' : 'operator');
  const fresh = useNewPassword(t('Password'));
  return (
    <FormDialog
      title={first ? t('Make the first account') : t('Add an account')}
      description={first ? t('It is yours: an engineer, who can add the others.') : undefined}
      submitLabel={first ? t('Make it and sign in') : t('Add the account')}
      onClose={onClose}
      onSubmit={() => {
        const password = fresh.take();
        return password !== undefined && call('accounts.add', { name, role, password }).then(keepToken);
      }}
    >
      <TextField data-autofocus label={t('Name')} maxLength={64} value={name} onChange={setName} />
      {!first && <RoleField value={role} onChange={setRole} />}
      {fresh.fields}
      {first && (
        <Notice>
          {t(
            'From then on every console must sign in, and the generated sign-in link stops working. Give programs an API token.',
          )}
        </Notice>
      )}
    </FormDialog>
  );
}

export function RoleDialog({ account, onClose }: AccountProps): ReactNode {
  const { name } = account;
  const [role, setRole] = useState(account.role);
  return (
    <FormDialog
      title={t('Change the role of {{name}}', { name })}
      description={t('It applies at once, also where they are signed in.')}
      submitLabel={t('Change role')}
      onClose={onClose}
      onSubmit={() => call('accounts.change', { name, role })}
    >
      <RoleField value={role} onChange={setRole} />
    </FormDialog>
  );
}

export function SetPasswordDialog({ account: { name }, onClose }: AccountProps): ReactNode {
  const fresh = useNewPassword(t('New password'));
  return (
    <FormDialog
      title={t('Set a password for {{name}}', { name })}
      description={t('They are signed out everywhere at once.')}
      submitLabel={t('Set password')}
      onClose={onClose}
      onSubmit={() => {
        const password = fresh.take();
        return password !== undefined && call('accounts.change', { name, password });
      }}
    >
      {fresh.fields}
    </FormDialog>
  );
}

export function RemoveAccountDialog({ account: { name }, onClose }: AccountProps): ReactNode {
  return (
    <Confirm
      danger
      title={t('Remove the account {{name}}?', { name })}
      confirmLabel={t('Remove {{name}}', { name })}
      onClose={onClose}
      onConfirm={() => call('accounts.remove', { name })}
    >
      <p>{t('They are signed out everywhere at once.')}</p>
      <p>{t('Their lock-outs, the API tokens that they made and their entries in the audit journal stay.')}</p>
    </Confirm>
  );
}
