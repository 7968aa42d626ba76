import { Check, Copy, Plus } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { call, type Role, useQuery } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import {
  Button,
  Confirm,
  Dialog,
  ErrorNotice,
  FormDialog,
  Panel,
  PlainTable,
  TextField,
  useAction,
} from '../../ui/index.ts';
import { holderColumns } from './columns.tsx';
import { RoleField } from './fields.tsx';

interface Made {
  readonly name: string;
  readonly token: string;
}

export function Tokens(): ReactNode {
  const tokens = useQuery('tokens.list', {}, { on: ['audit'] });
  const [adding, setAdding] = useState(false);
  const [made, setMade] = useState<Made>();
  const [revoking, setRevoking] = useState<string>();
  const columns = holderColumns(
    ({ name }) => name,
    ({ name }) => (
      <Button small aria-label={t('Revoke {{name}}', { name })} onClick={() => setRevoking(name)}>
        {t('Revoke…')}
      </Button>
    ),
  );
  return (
    <Panel
      title={t('API tokens')}
      flush={!!tokens.data?.length}
      actions={
        <Button small icon={Plus} onClick={() => setAdding(true)}>
          {t('Make a token')}
        </Button>
      }
    >
      <ErrorNotice error={tokens.error} onRetry={tokens.refresh} />
      {tokens.data?.length ? (
        <PlainTable label={t('API tokens')} columns={columns} rows={tokens.data} rowKey={({ name }) => name} />
      ) : (
        <p className="muted">
          {t('Give each program that uses the API a token of its own, with the least role that it needs.')}
        </p>
      )}
      {adding && (
        <AddTokenDialog
          onClose={() => setAdding(false)}
          onMade={(token) => {
            setMade(token);
            tokens.refresh();
          }}
        />
      )}
      {made && <MadeDialog {...made} onClose={() => setMade(undefined)} />}
      {revoking !== undefined && (
        <Confirm
          danger
          title={t('Revoke the token {{name}}?', { name: revoking })}
          confirmLabel={t('Revoke {{name}}', { name: revoking })}
          onClose={() => setRevoking(undefined)}
          onConfirm={() => call('tokens.revoke', { name: revoking }).then(tokens.refresh)}
        >
          <p>{t('Programs that use it are cut off at once. It cannot be brought back.')}</p>
        </Confirm>
      )}
    </Panel>
  );
}

function AddTokenDialog({ onMade, onClose }: { onMade(made: Made): void; onClose(): void }): ReactNode {
  const [name, setName] = useState('');
  const [role, setRole] = useState<Role>('viewer');
  return (
    <FormDialog
      title={t('Make a token')}
      submitLabel={t('Make the token')}
      onClose={onClose}
      onSubmit={() => call('tokens.add', { name, role }).then(({ token }) => onMade({ name, token }))}
    >
      <TextField
        data-autofocus
        label={t('Name')}
        hint={t('The program that will use it. The audit journal shows this name.')}
        maxLength={64}
        value={name}
        onChange={setName}
      />
      <RoleField value={role} onChange={setRole} />
    </FormDialog>
  );
}

function MadeDialog({ name, token, onClose }: Made & { onClose(): void }): ReactNode {
  const [copied, setCopied] = useState(false);
  const copy = useAction(() => navigator.clipboard.writeText(token).then(() => setCopied(true)));
  return (
    <Dialog
      title={t('The token for {{name}}', { name })}
      description={t('Copy it now. It is not shown again.')}
      onClose={onClose}
      footer={
        <>
          {/* A page that came over plain HTTP from another PC has no clipboard. */}
          {navigator.clipboard && (
            <Button icon={copied ? Check : Copy} onClick={copy.run}>
              {copied ? t('Copied') : t('Copy')}
            </Button>
          )}
          <Button variant="primary" onClick={onClose}>
            {t('Done')}
          </Button>
        </>
      }
    >
      <TextField
        data-autofocus
        readOnly
        mono
        label={t('Access token')}
        hint={t('Send it in the header “Authorization: Bearer TOKEN”.')}
        value={token}
        onChange={() => {}}
        onFocus={(event) => event.target.select()}
      />
      <ErrorNotice error={copy.error} />
    </Dialog>
  );
}
