import { PlugZap } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { patchOf } from '../../forms/index.ts';
import { call, type OutputOf, useHealth, useSiteForm, useTask } from '../../gateway/index.ts';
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
import { dropUnusedSecret, type Entry, entryOf, formOf, isSecure, kindForms, newSecretName } from './sink-form.ts';

interface Props {
  readonly entry?: Entry;
  /** The ids in use, when adding. */
  readonly taken?: readonly string[] | undefined;
  onClose(): void;
}

export function SinkDialog({ entry, taken = [], onClose }: Props): ReactNode {
  const kinds = kindForms();
  const fresh = (kind: string): Entry => {
    let id = kind;
    for (let number = 2; taken.includes(id); number++) id = `${kind}-${number}`;
    return { id, kind, url: kinds[kind]?.url, start: 'beginning' };
  };
  const [original] = useState(entry);
  const [secretName] = useState(newSecretName);
  const [form, setForm] = useState(() => formOf(entry ?? fresh('tdengine')));
  const [password, setPassword] = useState('');
  const simulated = useHealth(({ site }) => site.simulated);
  const kind = kinds[form.kind ?? ''];
  const secure = isSecure(form.url);
  const own = kind?.fields ?? [];
  const site = useSiteForm('sinks', ['id', 'url', 'user', 'passwordEnv', ...own.map(({ key }) => key)]);
  const draft = entryOf(password ? { ...form, passwordEnv: secretName } : form, original);
  const tested = { entry: draft, password: password || undefined };
  const trial = useTask<OutputOf<'sinks.test'>>(tested);

  const save = useAction(async () => {
    try {
      if (password) await call('secrets.set', { name: secretName, secret: password });
      const added = { action: 'add', section: 'sinks', entry: draft } as const;
      if (await site.save([original ? patchOf('sinks', original, draft) : added])) onClose();
    } finally {
      const names = [password && secretName, original?.passwordEnv];
      await Promise.allSettled(names.map(dropUnusedSecret));
    }
  });
  const field = (key: string) => ({
    value: form[key] ?? '',
    error: site.errors[key],
    onChange(value: string): void {
      setForm({ ...form, [key]: value });
      site.clearError(key);
    },
  });
  function changeKind(next: string): void {
    const idWasTyped = form.id !== fresh(form.kind ?? '').id;
    setForm(formOf({ ...fresh(next), start: form.start, ...(idWasTyped && { id: form.id }) }));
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
            value={form.kind ?? ''}
            options={Object.entries(kinds).map(([value, { name }]) => ({ value, label: name }))}
            onChange={changeKind}
          />
          <TextField label={t('Id')} {...field('id')} />
          <Select
            label={t('Send')}
            options={[
              { value: 'beginning', label: t('All of history') },
              { value: 'now', label: t('From now on') },
            ]}
            {...field('start')}
          />
        </FieldRow>
      )}
      <TextField label={t('Address')} mono hint={kind?.urlHint} {...field('url')} />
      <FieldRow>
        {own.map(({ key, ...words }) => (
          <TextField key={key} {...words} {...field(key)} />
        ))}
      </FieldRow>
      <FieldRow>
        <TextField label={t('User')} placeholder={kind?.user} hint={t('Optional.')} {...field('user')} />
        <TextField
          label={t('Password')}
          type="password"
          autoComplete="new-password"
          hint={form.passwordEnv ? t('Leave it empty to keep the one in use.') : t('It is kept out of the site file.')}
          value={password}
          error={site.errors.passwordEnv}
          onChange={setPassword}
        />
      </FieldRow>
      {original?.passwordEnv !== undefined && !password && (
        <Checkbox
          label={t('Connect without a password')}
          checked={!form.passwordEnv}
          onChange={(without) => setForm({ ...form, passwordEnv: without ? '' : String(original.passwordEnv) })}
        />
      )}
      {secure && (
        <FieldRow>
          <TextField label={t('Authority file')} placeholder="ca.pem" {...field('tls.ca')} />
          <TextField label={t('Client certificate file')} {...field('tls.cert')} />
          <TextField label={t('Client key file')} {...field('tls.key')} />
        </FieldRow>
      )}
      {original && form.url !== formOf(original).url && (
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
