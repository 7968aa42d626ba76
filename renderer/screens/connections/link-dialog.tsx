import { type ReactNode, useState } from 'react';
import { type Entry, EntryField, EntrySelect, useEntryForm } from '../../forms/index.ts';
import { dropUnusedSecrets, storeSecrets } from '../../forms/secrets.tsx';
import { useHealth, useLinkName, useModels, useTypedQuery } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { LinkFields } from '../../links/link-fields.tsx';
import { kindName, linkSorts, type SortName } from '../../links/link-form.ts';
import { FieldRow, FormDialog, Notice, Select } from '../../ui/index.ts';

/** Only a warning: a spare link may wait, stopped, for the other one's place. */
function PortInUse({ entry }: { entry: Entry }): ReactNode {
  // The port is often typed before the id.
  const rival = useTypedQuery('links.rival', { entry: { ...entry, id: entry.id || 'unnamed-link' } }).data?.id;
  const linkName = useLinkName();
  if (rival === undefined) return null;
  return (
    <Notice tone="warning">
      {t('The link {{name}} uses this port or address already.', { name: linkName(rival) })}
    </Notice>
  );
}

/** Adds a link of any kind, or edits one. Settings that the form does not show are kept. */
export function LinkDialog({ entry: given, onClose }: { entry?: Entry; onClose(): void }): ReactNode {
  const sorts = linkSorts();
  const [original] = useState(given);
  const [sort, setSort] = useState<SortName>('tcp');
  const form = useEntryForm({
    section: 'links',
    saved: original,
    start: sorts[sort].entry,
    finish: (typed) => ({ id: typed.id, name: typed.name, ...typed }),
  });
  const link = form.fields;
  const { entry } = link;
  const models = useModels()?.filter(({ mode }) => mode === 'reporting') ?? [];
  const simulated = useHealth(({ site }) => site.simulated);
  const { id, name, accept } = entry;

  async function save(): Promise<void> {
    await form.save(() => storeSecrets(entry));
    if (original) await dropUnusedSecrets(original);
  }

  return (
    <FormDialog
      size="large"
      title={original ? t('Edit the link {{name}}', { name: String(original.name ?? id) }) : t('Add a link')}
      description={
        simulated
          ? t('This changes the simulated plant only. Leave it first to connect real devices.')
          : original && kindName(String(original.kind))
      }
      submitLabel={original ? t('Save') : t('Add the link')}
      onSubmit={save}
      onClose={onClose}
    >
      <FieldRow>
        {!original && (
          <Select
            label={t('Kind')}
            value={sort}
            options={Object.entries(sorts).map(([value, { title }]) => ({ value: value as SortName, label: title }))}
            onChange={(chosen) => {
              setSort(chosen);
              link.onChange({ id, name, ...sorts[chosen].entry, accept });
            }}
          />
        )}
        {!original && (
          <EntryField {...link} setting="id" label={t('Id')} hint={t('Short and permanent, such as feeders.')} />
        )}
        <EntryField {...link} setting="name" label={t('Name')} hint={t('Optional.')} />
        <EntrySelect
          {...link}
          setting="accept"
          label={t('Accept new devices as')}
          hint={t('A device that reports with a new id is added by itself.')}
          options={[{ value: '', label: t('Accept none') }, ...models.map((model) => model.id)]}
        />
      </FieldRow>
      <LinkFields key={sort} {...link} />
      <PortInUse entry={entry} />
    </FormDialog>
  );
}
