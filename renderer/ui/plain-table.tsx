import type { ReactNode } from 'react';
import { classes } from './classes.ts';
import styles from './table.module.css';
import type { Column } from './table.tsx';

interface PlainTableProps<Item> {
  readonly label: string;
  /** Columns without a width share what is left. */
  readonly columns: readonly (Pick<Column<Item>, 'id' | 'title' | 'align' | 'cell'> & { readonly width?: number })[];
  readonly rows: readonly Item[];
  rowKey(row: Item): string;
}

/** For a few rows, which may wrap and hold controls. It is as tall as its rows. */
export function PlainTable<Item>({ label, columns, rows, rowKey }: PlainTableProps<Item>): ReactNode {
  return (
    <table aria-label={label} className={styles.plain}>
      <thead>
        <tr>
          {columns.map(({ id, title, align, width }) => (
            <th key={id} scope="col" className={classes(align && styles.end)} style={{ width: width && `${width}rem` }}>
              {title}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => (
          <tr key={rowKey(row)}>
            {columns.map((column) => (
              <td key={column.id} className={classes(column.align && styles.end)}>
                {column.cell(row)}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}
