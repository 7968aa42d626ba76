import { ChevronDown, ChevronRight } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { pointLabelIn, useModels } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { IconButton, Loading } from '../../ui/index.ts';
import styles from './analysis.module.css';
import type { Dialect, SqlColumn, SqlTable } from './dialects.ts';

interface SchemaProps {
  readonly dialect: Dialect;
  readonly tables: readonly SqlTable[] | undefined;
  readonly functions: readonly { name: string }[] | undefined;
  onInsert(text: string): void;
}

export function SchemaBrowser({ dialect, tables, functions = [], onInsert }: SchemaProps): ReactNode {
  const [chosen, setChosen] = useState<string>();
  const models = useModels();
  const detailOf = (model: string, { name, role, type }: SqlColumn): string => {
    const label = pointLabelIn(
      models?.find(({ id }) => id === model),
      name,
    );
    return role === 'tag' ? t('tag') : role === 'point' && label !== name ? label : type;
  };
  if (!tables) return <Loading />;
  const open = chosen ?? tables[0]?.name;
  const entry = (name: string, detail: string, text = dialect.name(name)): ReactNode => (
    <button type="button" className={styles.name} title={t('Insert {{name}}', { name })} onClick={() => onInsert(text)}>
      <span className="truncate">{name}</span> <small>{detail}</small>
    </button>
  );
  return (
    <ul aria-label={t('Tables')} className={styles.items}>
      {tables.length === 0 && <li className="muted">{t('There are no tables yet')}</li>}
      {tables.map(({ name, model, columns }) => (
        <li key={name} className={styles.table}>
          <IconButton
            small
            icon={name === open ? ChevronDown : ChevronRight}
            label={t('Columns of {{name}}', { name })}
            aria-expanded={name === open}
            onClick={() => setChosen(name === open ? '' : name)}
          />
          {entry(name, '')}
          {name === open && (
            <ul className={styles.items}>
              {columns.map((column) => (
                <li key={column.name}>{entry(column.name, detailOf(model, column))}</li>
              ))}
            </ul>
          )}
        </li>
      ))}
      {functions.map(({ name }) => (
        <li key={`${name}()`}>{entry(name, t('user-defined function'), `${name}(`)}</li>
      ))}
    </ul>
  );
}
