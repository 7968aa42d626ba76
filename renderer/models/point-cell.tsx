import { type ReactNode, type Ref, useState } from 'react';
import { textOf } from '../forms/index.ts';
import { t } from '../i18n/index.ts';
import { classes } from '../ui/index.ts';
import styles from './models.module.css';
import type { PointColumn } from './point-columns.ts';

interface PointCellProps {
  readonly column: PointColumn;
  readonly index: number;
  readonly value: unknown;
  readonly problem: string | undefined;
  /** It differs from what is saved. */
  readonly changed?: boolean;
  readonly readOnly?: boolean;
  /** In place of the column's. */
  readonly placeholder?: string | undefined;
  readonly ref: Ref<HTMLInputElement & HTMLSelectElement>;
  onType(typed: string): void;
}

export function PointCell(props: PointCellProps): ReactNode {
  const { column, index, value, problem, changed, readOnly, placeholder = column.placeholder, ref, onType } = props;
  // "1." and "a " are on the way to something, so what was typed shows until the cell is left.
  const [typing, setTyping] = useState<string>();
  const format = column.format ?? textOf;
  const saved = format(value);
  const stillTyped = typing !== undefined && format(column.parse ? column.parse(typing) : typing.trim()) === saved;
  const shared = {
    ref,
    'data-row': index,
    'data-column': column.key,
    'aria-label': t('{{column}} of row {{row}}', { column: column.title, row: index + 1 }),
    'aria-invalid': problem ? true : undefined,
    'data-changed': changed || undefined,
    title: problem ?? saved,
  };
  if (column.usually !== undefined) {
    const checked = value === undefined ? column.usually : /^true$/i.test(saved);
    return <input type="checkbox" {...shared} checked={checked} onChange={() => onType(String(!checked))} />;
  }
  const className = classes(styles.input, column.mono && styles.mono);
  if (column.choices) {
    return (
      <select {...shared} className={className} value={saved} onChange={(event) => onType(event.target.value)}>
        {[...new Set([...column.choices, saved])].map((choice) => (
          <option key={choice} value={choice}>
            {column.nameOf?.(choice) || choice || (column.choices?.includes('') ? t('usual') : '')}
          </option>
        ))}
      </select>
    );
  }
  return (
    <input
      {...shared}
      className={className}
      autoComplete="off"
      spellCheck={false}
      placeholder={placeholder}
      readOnly={readOnly}
      value={stillTyped ? typing : saved}
      onBlur={() => setTyping(undefined)}
      onChange={({ target }) => {
        setTyping(target.value);
        onType(target.value);
      }}
    />
  );
}
