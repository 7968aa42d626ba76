import type { ReactNode } from 'react';
import { t } from '../../i18n/index.ts';
import { Button, Notice } from '../../ui/index.ts';
import { type Key, type ListProps, titleOf } from './list.ts';

const NEEDED: readonly Key[] = ['name', 'address', 'type'];

/** The problems that belong to no row of the preview. */
export function FileProblems({ list, overrides, override }: ListProps): ReactNode {
  const shown = new Set<number | undefined>(list.rows.map(({ row }) => row));
  const problems = list.problems.filter(({ row }) => !shown.has(row));
  if (problems.length === 0) return null;
  const dispensable = problems.map(({ key }) => key).find((key) => key && !NEEDED.includes(key));
  return (
    <Notice
      tone="danger"
      title={t('This file cannot be imported yet')}
      action={
        dispensable && (
          <Button small onClick={() => override({ columns: { ...overrides.columns, [dispensable]: null } })}>
            {t('Do without {{setting}}', { setting: titleOf(dispensable) })}
          </Button>
        )
      }
    >
      {problems.map(({ row, message }) => (
        <p key={`${row} ${message}`}>
          {row !== undefined && `${t('Row {{row}}', { row })}: `}
          {message}
        </p>
      ))}
    </Notice>
  );
}
