import type { ReactNode } from 'react';
import { t } from '../../i18n/index.ts';
import { Select } from '../../ui/index.ts';
import { choosing, type ListProps, type PointList, type Role, titleOf } from './list.ts';
import styles from './point-lists.module.css';

/** Every column of the file, so that one which is not imported is seen. */
export function ColumnMapping({ list, overrides, override }: ListProps): ReactNode {
  if (list.columns.length === 0) return null;
  const options = [
    { value: '' as const, label: t('Not imported') },
    ...list.roles.map((key) => ({ value: key, label: titleOf(key) })),
  ];
  const chosen = overrides.columns ?? {};
  // A choice shows at once, before the gateway has answered.
  const keyOf = ({ number, key }: PointList['columns'][number]): Role | '' =>
    list.roles.find((key) => chosen[key] === number) ??
    (key && chosen[key] === undefined && !overrides.ignore?.includes(number) ? key : '');

  return (
    <fieldset className={styles.mapping}>
      <legend>{t('Columns of the file')}</legend>
      {list.columns.map((column) => (
        <Select<Role | ''>
          key={column.number}
          label={column.title ? `${column.letter}: ${column.title}` : column.letter}
          hint={column.sample}
          value={keyOf(column)}
          options={options}
          onChange={(role) => override(choosing(overrides, column.number, role))}
        />
      ))}
    </fieldset>
  );
}
