import { Printer } from 'lucide-react';
import type { ReactNode } from 'react';
import { t } from '../i18n/index.ts';
import { IconButton } from './button.tsx';
import styles from './printed-table.module.css';
import { printPage, usePrinting } from './printing.ts';

/** About 130 sheets. More would stall the console. */
export const MOST_PRINTED = 5000;

interface PrintedTableProps<Item> {
  readonly columns: readonly {
    readonly id: string;
    readonly title: ReactNode;
    readonly align?: 'end' | undefined;
    cell(row: Item): ReactNode;
  }[];
  readonly rows: readonly Item[];
  rowKey(row: Item): string;
}

/** What a virtualised table is on paper: every row, uncut, with the headings on each sheet. Nothing on a screen. */
export function PrintedTable<Item>({ columns, rows, rowKey }: PrintedTableProps<Item>): ReactNode {
  if (!usePrinting()) return null;
  return (
    <table className={styles.table}>
      {rows.length > MOST_PRINTED && (
        <caption>
          {t('Only the first {{count, number}} rows are printed. Narrow the filter, or export them.', {
            count: MOST_PRINTED,
          })}
        </caption>
      )}
      <thead>
        <tr>
          {columns.map(({ id, title, align }) => (
            <th key={id} data-align={align}>
              {title}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.slice(0, MOST_PRINTED).map((row) => (
          <tr key={rowKey(row)}>
            {columns.map(({ id, align, cell }) => (
              <td key={id} data-align={align}>
                {cell(row)}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export function PrintButton(): ReactNode {
  return <IconButton icon={Printer} label={t('Print')} onClick={() => void printPage()} />;
}
