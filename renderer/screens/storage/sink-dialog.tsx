import { PlugZap } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import {
  asText,
  type Entry,
  EntryField,
  EntrySelect,
  errorAt,
  freeName,
  nested,
  textOf,
  useEntryForm,
  withKey,
  without,
} from '../../forms/index.ts';
import { call, type OutputOf, useHealth, useSchemas, useTask } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import {
  Button,
  Checkbox,
  Dialog,
  ErrorNotice,
  FieldRow,
  Notice,
  Select,
  Spacer,
  TextField,
  useAction,
} from '../../ui/index.ts';
import { asNodes, dropUnusedSecret, isSecure, kindForms, newSecretName } from './sink-form.ts';

interface Props {
  readonly entry?: Entry;
  /** The ids in use, when adding. */
  readonly taken?: readonly string[] | undefined;
  onClose(): void;
}

const SHOWN = ['id', 'url', 'user', 'passwordEnv'];

export function SinkDialog({ entry: saved, taken = [], onClose }: Props): ReactNode {
  const kinds = kindForms();
  const fresh = (kind: string): Entry => ({ id: freeName(kind, taken), kind, url: kinds[kind]?.url });
  const [original] = useState(saved);
  const [secretName] = useState(newSecretName);
  const [password, setPassword] = useState('');
  const simulated = useHealth(({ site }) => site.simulated);
  const form = useEntryForm({
    section: 'sinks',
    saved: original,
    start: fresh('tdengine'),
    finish: (typed) => ({
      ...(isSecure(textOf(typed.url)) ? typed : without(typed, 'tls')),
      ...(password && { passwordEnv: secretName }),
    }),
    shown: [...SHOWN, ...Object.values(kinds).flatMap(({ fields }) => fields.map(({ setting }) => setting))],
  });
  const { entry, problems, onChange } = form.fields;
  const kindName = textOf(entry.kind);
  const kind = kinds[kindName];
  const sink = { ...form.fields, schema: useSchemas()?.sinks[kindName] };
  const tls = nested(sink, 'tls');
  const tested = { entry: form.finished, password: password || undefined };
  const trial = useTask<OutputOf<'sinks.test'>>(tested);

  const save = useAction(async () => {
    try {
      if (password) await call('secrets.set', { name: secretName, secret: password });
      if (await form.save()) onClose();
    } finally {
      const names = [password && secretName, original?.passwordEnv];
      await Promise.allSettled(names.map(dropUnusedSecret));
    }
  });
  function changeKind(next: string): void {
    const idWasTyped = entry.id !== fresh(kindName).id;
    onChange({ ...fresh(next), start: entry.start, ...(idWasTyped && { id: entry.id }) });
    setPassword('');
  }

  return (
    <Dialog
      size="medium"
      title={original ? t('Edit the sink {{name}}', { name: String(original.id) }) : t('Add a sink')}
      description={simulated && t('This sink will get the readings of the simulated plant.')}
      onSubmit={save.run}
      onClose={onClose}
      footer={
        <>
          <Button
            icon={PlugZap}
            busy={trial.busy}
            onClick={() => trial.run((options) => call('sinks.test', tested, options))}
          >
            {t('Test the connection')}
          </Button>
          <Spacer />
          <Button onClick={onClose}>{t('Cancel')}</Button>
          <Button type="submit" variant="primary" busy={save.busy}>
            {original ? t('Save') : t('Add the sink')}
          </Button>
        </>
      }
    >
      {!original && (
        <FieldRow>
          <Select
            label={t('Kind')}
            value={kindName}
            options={Object.entries(kinds).map(([value, { name }]) => ({ value, label: name }))}
            onChange={changeKind}
          />
          <EntryField {...sink} setting="id" label={t('Id')} />
          <EntrySelect
            {...sink}
            setting="start"
            label={t('Send')}
            labels={{ beginning: t('All of history'), now: t('From now on') }}
          />
        </FieldRow>
      )}
      <EntryField
        {...sink}
        mono
        setting="url"
        parse={kindName === 'tdengine' ? asNodes : asText}
        label={t('Address')}
        hint={kind?.urlHint}
      />
      <FieldRow>
        {kind?.fields.map((field) => (
          <EntryField key={field.setting} {...sink} {...field} />
        ))}
      </FieldRow>
      <FieldRow>
        <EntryField {...sink} setting="user" label={t('User')} hint={t('Optional.')} />
        <TextField
          label={t('Password')}
          type="password"
          autoComplete="new-password"
          hint={entry.passwordEnv ? t('Leave it empty to keep the one in use.') : t('It is kept out of the site file.')}
          value={password}
          error={errorAt(problems, 'passwordEnv')}
          onChange={setPassword}
        />
      </FieldRow>
      {original?.passwordEnv !== undefined && !password && (
        <Checkbox
          label={t('Connect without a password')}
          checked={!entry.passwordEnv}
          onChange={(none) => onChange(withKey(entry, 'passwordEnv', none ? undefined : original.passwordEnv))}
        />
      )}
      {isSecure(textOf(entry.url)) && (
        <FieldRow>
          <EntryField {...tls} setting="ca" label={t('CA certificate')} placeholder="ca.pem" />
          <EntryField {...tls} setting="cert" label={t('Client certificate file')} />
          <EntryField {...tls} setting="key" label={t('Client key file')} />
        </FieldRow>
      )}
      {original && textOf(entry.url) !== textOf(original.url) && (
        <Notice>
          {t('The new address gets what has not been delivered yet. For the rest, use "Send everything again".')}
        </Notice>
      )}
      {trial.output?.outcome === 'ok' && <Notice tone="good">{t('The connection works. Nothing was sent.')}</Notice>}
      {trial.output?.outcome === 'untestable' && <Notice>{t('This kind of sink cannot be tested.')}</Notice>}
      {trial.output?.outcome === 'failed' && (
        <Notice tone="danger" title={t('The test failed')}>
          {trial.output.reason}
        </Notice>
      )}
      <ErrorNotice error={save.error ?? trial.error} />
    </Dialog>
  );
}
