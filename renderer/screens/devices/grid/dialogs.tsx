import { type ReactNode, useState } from 'react';
import { type Entry, textOf } from '../../../forms/index.ts';
import { deviceLabel } from '../../../gateway/index.ts';
import { t } from '../../../i18n/index.ts';
import { FormerIds } from '../../../models/former-ids.tsx';
import type { PointColumn } from '../../../models/point-columns.ts';
import { Confirm, FieldRow, FormDialog, Notice, Select, TextField } from '../../../ui/index.ts';
import type { SavedRow } from './sheet.ts';

export function TagDialog({ onAdd, onClose }: { onAdd(tag: string): void; onClose(): void }): ReactNode {
  const [tag, setTag] = useState('');
  return (
    <FormDialog
      title={t('Add a tag')}
      submitLabel={t('Add the column')}
      onSubmit={() => tag.trim() !== '' && onAdd(tag.trim())}
      onClose={onClose}
    >
      <TextField label={t('Tag')} hint={t('Tags, such as room, group devices.')} value={tag} onChange={setTag} />
    </FormDialog>
  );
}

interface FillProps {
  readonly columns: readonly PointColumn[];
  readonly first: string | undefined;
  readonly count: number;
  onFill(column: PointColumn, typed: string): void;
  onClose(): void;
}

export function FillDialog({ columns, first, count, onFill, onClose }: FillProps): ReactNode {
  const [key, setKey] = useState(first);
  const [typed, setTyped] = useState<string>();
  const column = (columns.find((one) => one.key === key) ?? columns[0]) as PointColumn;
  const options =
    column.usually === undefined
      ? column.choices?.map((value) => ({ value, label: column.nameOf?.(value) ?? value }))
      : [
          { value: 'true', label: t('Yes') },
          { value: 'false', label: t('No') },
        ];
  const value = typed ?? options?.[0]?.value ?? '';
  return (
    <FormDialog
      size="medium"
      title={t('Fill a column')}
      submitLabel={t('Fill the rows shown ({{count, number}})', { count })}
      onSubmit={() => onFill(column, value)}
      onClose={onClose}
    >
      <FieldRow>
        <Select
          label={t('Column')}
          value={column.key}
          options={columns.map((one) => ({ value: one.key, label: one.title }))}
          onChange={(chosen) => {
            setKey(chosen);
            setTyped(undefined);
          }}
        />
        {options ? (
          <Select label={t('Value')} value={value} options={options} onChange={setTyped} />
        ) : (
          <TextField label={t('Value')} value={value} onChange={setTyped} />
        )}
      </FieldRow>
    </FormDialog>
  );
}

interface SaveProps {
  readonly saved: readonly SavedRow[];
  readonly rows: readonly Entry[];
  /** Those that say which equipment a device is. */
  readonly addressing: readonly PointColumn[];
  readonly changed: number;
  onSave(): Promise<unknown>;
  onClose(): void;
}

export function SaveDialog({ saved, rows, addressing, changed, onSave, onClose }: SaveProps): ReactNode {
  const added = rows.slice(saved.length).map(({ id, model }) => ({ id: textOf(id), model: textOf(model) }));
  const moves = saved.flatMap(({ id, row }, index) => {
    const now = rows[index] ?? row;
    const steps = addressing
      .filter(({ key }) => textOf(row[key]) !== textOf(now[key]))
      .map(({ key, title }) => `${title} ${textOf(row[key]) || '–'} → ${textOf(now[key]) || '–'}`);
    return steps.length > 0 ? [`${deviceLabel({ id, name: textOf(row.name) })}: ${steps.join(', ')}`] : [];
  });
  return (
    <Confirm
      size="medium"
      title={t('Save the devices?')}
      description={t('New: {{added, number}}. Changed: {{changed, number}}.', { added: added.length, changed })}
      confirmLabel={t('Save the devices')}
      onConfirm={onSave}
      onClose={onClose}
    >
      {moves.length > 0 && (
        <Notice tone="warning" title={t('These devices move, and their commands go to the new place')}>
          {moves.map((move) => (
            <div key={move}>{move}</div>
          ))}
        </Notice>
      )}
      {saved.some(({ row }, index) => textOf(row.model) !== textOf(rows[index]?.model)) && (
        <Notice>{t('A device that gets another model leaves its readings so far with the old one.')}</Notice>
      )}
      <FormerIds devices={added} />
    </Confirm>
  );
}
