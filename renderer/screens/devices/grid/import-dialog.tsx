import { type ReactNode, useState } from 'react';
import type { Entry } from '../../../forms/index.ts';
import { call, useFetch } from '../../../gateway/index.ts';
import { t } from '../../../i18n/index.ts';
import { type PointColumn, withTyped } from '../../../models/point-columns.ts';
import { ErrorNotice, FormDialog, Loading, Notice, PlainTable, readChosen, Select } from '../../../ui/index.ts';
import { groupColumn } from './columns.ts';

interface ImportProps {
  readonly file: File;
  readonly columns: readonly PointColumn[];
  onImport(rows: Entry[]): void;
  onClose(): void;
}

const EXAMPLES = 3;

export function ImportDialog({ file, columns, onImport, onClose }: ImportProps): ReactNode {
  const { data, error } = useFetch(['deviceLists.read', [file.name, file.size, file.lastModified]], async (signal) =>
    call('deviceLists.read', { file: (await readChosen(file)).base64 }, { signal }),
  );
  const [chosen, setChosen] = useState<Readonly<Record<number, string>>>({});
  const keys = data?.columns.map(({ key = '' }, index) => chosen[index] ?? key) ?? [];
  const columnOf = (key: string): PointColumn => columns.find((column) => column.key === key) ?? groupColumn(key);

  function take(): boolean {
    if (!data) return false;
    const twice = keys.find((key, index) => key && keys.indexOf(key) < index);
    if (twice) throw new Error(t('Two columns are read as {{name}}.', { name: columnOf(twice).title }));
    if (!keys.includes('id')) throw new Error(t('Choose the column that holds the ids.'));
    const ids = new Set<string>();
    const rows = data.rows.map(({ row, cells }) => {
      const id = cells[keys.indexOf('id')];
      if (!id) throw new Error(t('Row {{row}} has no id.', { row }));
      if (ids.has(id)) throw new Error(t('Row {{row}} repeats the id {{id}}.', { row, id }));
      ids.add(id);
      // A default, such as a ticked box, is undefined and must still replace what is there.
      return Object.fromEntries(
        keys.flatMap((key, index) =>
          key && cells[index] ? [[key, withTyped({}, columnOf(key), cells[index])[key]]] : [],
        ),
      );
    });
    onImport(rows);
    return true;
  }

  return (
    <FormDialog
      size="large"
      title={t('Import {{name}}', { name: file.name })}
      description={t(
        'A row with a known id changes that device, and an empty cell changes nothing. You see the result before it is saved.',
      )}
      submitLabel={t('Put in the grid ({{count, number}})', { count: data?.rows.length ?? 0 })}
      onSubmit={take}
      onClose={onClose}
    >
      <ErrorNotice error={error} />
      {!data && !error && <Loading />}
      {data?.notes.map((note) => (
        <Notice key={note}>{note}</Notice>
      ))}
      {data && (
        <PlainTable
          label={t('Columns of the file')}
          rows={data.columns.map((column, index) => ({ ...column, index }))}
          rowKey={({ index }) => String(index)}
          columns={[
            { id: 'heading', title: t('Heading'), width: 9, cell: ({ heading }) => heading },
            {
              id: 'examples',
              title: t('First rows'),
              cell: ({ index }) =>
                data.rows
                  .slice(0, EXAMPLES)
                  .map(({ cells }) => cells[index])
                  .filter(Boolean)
                  .join(', '),
            },
            {
              id: 'key',
              title: t('Read as'),
              width: 14,
              cell: ({ heading, key, index }) => (
                <Select
                  hideLabel
                  label={t('Read {{name}} as', { name: heading || index + 1 })}
                  value={keys[index] ?? ''}
                  options={[
                    { value: '', label: t('Leave it out') },
                    ...[...new Set([...columns.map((column) => column.key), key ?? (heading && `tags.${heading}`)])]
                      .filter(Boolean)
                      .map((value) => ({ value, label: columnOf(value).title })),
                  ]}
                  onChange={(value) => setChosen({ ...chosen, [index]: value })}
                />
              ),
            },
          ]}
        />
      )}
    </FormDialog>
  );
}
