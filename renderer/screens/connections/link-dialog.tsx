import { type ReactNode, useState } from 'react';
import { useHealth, useModels, useSiteForm } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { FieldRow, FormDialog, Select, TextField } from '../../ui/index.ts';
import { changeOf, type Entry, formOf, kindName, type LinkForm, NEW_LINK } from './link-form.ts';

/** Adds a TCP link, or edits one. Of another kind of link it edits the settings that all kinds have. */
export function LinkDialog({ entry, onClose }: { entry?: Entry; onClose(): void }): ReactNode {
  const [original] = useState(entry);
  const [form, setForm] = useState(() => formOf(entry ?? NEW_LINK));
  const models = useModels()?.filter(({ mode }) => mode === 'reporting') ?? [];
  const simulated = useHealth(({ site }) => site.simulated);
  const listens = form.kind === 'tcp-server';
  const tcp = listens || form.kind === 'tcp-client';
  const site = useSiteForm('links', [
    'id',
    'name',
    'accept',
    'idle',
    ...(tcp ? ['host', 'port'] : []),
    ...(listens ? ['allow', 'deny'] : []),
  ]);
  const field = (key: keyof LinkForm) => ({
    value: form[key],
    error: site.errors[key],
    onChange(value: string): void {
      setForm({ ...form, [key]: value });
      site.clearError(key);
    },
  });

  return (
    <FormDialog
      size="medium"
      title={original ? t('Edit the link {{name}}', { name: form.id }) : t('Add a link')}
      description={simulated && t('This changes the simulated plant only. Leave it first to connect real devices.')}
      submitLabel={original ? t('Save') : t('Add the link')}
      onSubmit={() => site.save([changeOf(form, original)])}
      onClose={onClose}
    >
      <FieldRow>
        <TextField
          label={t('Id')}
          hint={t('Short and permanent, such as feeders.')}
          disabled={!!original}
          {...field('id')}
        />
        <TextField label={t('Name')} hint={t('Optional.')} {...field('name')} />
      </FieldRow>
      {tcp && (
        <>
          <Select
            label={t('Kind')}
            options={['tcp-server', 'tcp-client'].map((value) => ({ value, label: kindName(value) }))}
            {...field('kind')}
          />
          <FieldRow>
            <TextField
              label={listens ? t('Listen on') : t('Host')}
              hint={
                listens
                  ? t('127.0.0.1 is this PC only. 0.0.0.0 lets devices on the network in.')
                  : t("The device's name or IP address.")
              }
              {...field('host')}
            />
            <TextField label={t('Port')} inputMode="numeric" {...field('port')} />
          </FieldRow>
        </>
      )}
      <FieldRow>
        <Select
          label={t('Accept new devices as')}
          hint={t('A device that reports with a new id is added by itself.')}
          options={[{ value: '', label: t('Accept none') }, ...models.map(({ id }) => id)]}
          {...field('accept')}
        />
        <TextField
          label={t('Offline after silence of')}
          placeholder="5m"
          hint={t('Such as 30s or 5m.')}
          {...field('idle')}
        />
      </FieldRow>
      {listens && (
        <FieldRow>
          <TextField
            label={t('Allow only')}
            hint={t('Addresses or subnets, such as 192.168.1.0/24.')}
            {...field('allow')}
          />
          <TextField label={t('Deny')} hint={t('Optional.')} {...field('deny')} />
        </FieldRow>
      )}
    </FormDialog>
  );
}
