import type { ReactNode } from 'react';
import { t } from '../../i18n/index.ts';
import { Select } from '../../ui/index.ts';
import { type Key, type ListProps, type PointList, titleOf } from './list.ts';
import styles from './point-lists.module.css';

/** Every column of the file, so that one which is not imported is seen. */
export function ColumnMapping({ list, overrides, override }: ListProps): ReactNode {
  if (list.columns.length === 0) return null;
  const options = [
    { value: '' as const, label: t('Not imported') },
    ...list.keys.map((key) => ({ value: key, label: titleOf(key) })),
  ];
  const chosen = overrides.columns ?? {};
  // A choice shows at once, before the gateway has answered.
  const keyOf = ({ number, key }: PointList['columns'][number]): Key | '' =>
    list.keys.find((key) => chosen[key] === number) ?? (key && chosen[key] === undefined ? key : '');

  return (
    <fieldset className={styles.mapping}>
      <legend>{t('Columns of the file')}</legend>
      {list.columns.map((column) => (
        <Select<Key | ''>
          key={column.number}
          label={column.title ? `${column.letter}: ${column.title}` : column.letter}
          hint={column.sample}
          value={keyOf(column)}
          options={options}
          onChange={(key) => {
            const old = keyOf(column);
            override({ columns: { ...chosen, ...(old && { [old]: null }), ...(key && { [key]: column.number }) } });
          }}
        />
      ))}
    </fieldset>
  );
}
