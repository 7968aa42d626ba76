import { type ReactNode, useEffect, useState } from 'react';
import { freeName, textOf } from '../../forms/index.ts';
import { call, type OutputOf, type SiteChange, useModels } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { Dialog, ErrorNotice, FormDialog, Loading, PlainTable, Select } from '../../ui/index.ts';

type Found = OutputOf<'models.readFile'>['models'][number];
type Choice = 'add' | 'copy' | 'replace' | 'skip';

/** One byte past the gateway's limit, so that it names the limit without the whole of a huge file being read. */
const MOST_READ = 2 * 2 ** 20 + 3;

async function readModels(file: File): Promise<Found[]> {
  const bytes = new Uint8Array(await file.slice(0, MOST_READ).arrayBuffer());
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''));
  return (await call('models.readFile', { base64 })).models;
}

export default function ImportDialog({ file, onClose }: { file: File; onClose(): void }): ReactNode {
  const [found, setFound] = useState<Found[] | Error>();
  const [choices, setChoices] = useState<ReadonlyMap<Found, Choice>>(new Map());
  const ids = useModels()?.map(({ id }) => id) ?? [];
  useEffect(() => void readModels(file).then(setFound, setFound), [file]);
  const title = t('Import {{name}}', { name: file.name });
  if (!Array.isArray(found)) {
    return (
      <Dialog size="medium" title={title} onClose={onClose}>
        {found ? <ErrorNotice error={found} title={t('Nothing was imported')} /> : <Loading />}
      </Dialog>
    );
  }
  const copyName = ({ entry }: Found): string =>
    freeName(String(entry.id), [...ids, ...found.map((one) => one.entry.id)]);
  const choiceOf = (one: Found): Choice => choices.get(one) ?? (!one.taken ? 'add' : one.taken.same ? 'skip' : 'copy');
  const changes = found.flatMap((one): SiteChange[] => {
    const choice = choiceOf(one);
    const id = choice === 'copy' ? copyName(one) : (one.taken?.id ?? one.entry.id);
    const action = choice === 'replace' ? 'put' : 'add';
    return choice === 'skip' ? [] : [{ action, section: 'models', entry: { ...one.entry, id } }];
  });
  function optionsOf(one: Found): { value: Choice; label: string }[] {
    const skip = {
      value: 'skip',
      label: one.taken?.same ? t('Leave out: it is here already') : t('Leave out'),
    } as const;
    if (!one.taken) return [{ value: 'add', label: t('Add') }, skip];
    const replace = t('Replace ours (devices: {{count, number}})', { count: one.taken.devices });
    return [
      { value: 'copy', label: t('Add as {{name}}', { name: copyName(one) }) },
      { value: 'replace', label: replace },
      skip,
    ];
  }
  return (
    <FormDialog
      size="large"
      title={title}
      submitLabel={t('Import')}
      onSubmit={() => changes.length === 0 || call('site.change', { changes })}
      onClose={onClose}
    >
      <PlainTable
        label={t('Models')}
        rows={found}
        rowKey={({ entry }) => String(entry.id)}
        columns={[
          { id: 'id', title: t('Model'), cell: ({ entry }) => textOf(entry.id) },
          { id: 'protocol', title: t('Protocol'), width: 8, cell: ({ entry }) => textOf(entry.protocol) },
          { id: 'description', title: t('Description'), cell: ({ entry }) => textOf(entry.description) },
          {
            ...{ id: 'choice', title: t('What to do'), width: 17 },
            cell: (one) => (
              <Select
                hideLabel
                label={t('What to do with {{name}}', { name: textOf(one.entry.id) })}
                value={choiceOf(one)}
                options={optionsOf(one)}
                onChange={(choice) => setChoices(new Map(choices).set(one, choice))}
              />
            ),
          },
        ]}
      />
    </FormDialog>
  );
}
