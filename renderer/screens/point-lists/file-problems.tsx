import type { ReactNode } from 'react';
import { t } from '../../i18n/index.ts';
import { Button, Notice } from '../../ui/index.ts';
import { choosing, type ListProps, type Role, titleOf } from './list.ts';
import styles from './point-lists.module.css';

const NEEDED: readonly Role[] = ['name', 'address', 'type'];

/** The problems that belong to no row of the preview. A question about a column comes with its answers. */
export function FileProblems({ list, overrides, override }: ListProps): ReactNode {
  const shown = new Set<number | undefined>(list.rows.map(({ row }) => row));
  const problems = list.problems.filter(({ row }) => !shown.has(row));
  if (problems.length === 0) return null;
  return (
    <Notice tone="danger" title={t('This file cannot be imported yet')}>
      {problems.map(({ row, key, message, column, choices = [] }) => (
        <div key={`${row} ${message}`} className={styles.question}>
          <p>
            {row !== undefined && `${t('Row {{row}}', { row })}: `}
            {message}
          </p>
          {column !== undefined &&
            choices.map((role) => (
              <Button key={role} small onClick={() => override(choosing(overrides, column, role))}>
                {t('Read as: {{setting}}', { setting: titleOf(role) })}
              </Button>
            ))}
          {key && !NEEDED.includes(key) && column === undefined && (
            <Button small onClick={() => override({ columns: { ...overrides.columns, [key]: null } })}>
              {t('Do without {{setting}}', { setting: titleOf(key) })}
            </Button>
          )}
          {column !== undefined && (
            <Button small onClick={() => override(choosing(overrides, column, ''))}>
              {t('Ignore the column')}
            </Button>
          )}
        </div>
      ))}
    </Notice>
  );
}
