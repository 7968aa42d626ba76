import { OctagonAlert } from 'lucide-react';
import type { ComponentProps, ReactNode } from 'react';
import { t } from '../i18n/index.ts';
import { Button } from '../ui/index.ts';
import styles from './models.module.css';
import type { Cells, Place } from './use-cells.ts';

export interface CellProblem extends Place {
  readonly message: string;
}

interface CellGridProps extends ComponentProps<'div'> {
  readonly cells: Cells;
  readonly problems: readonly CellProblem[];
  /** Shown while nothing is wrong. */
  readonly hint: string;
}

/** The frame of a table whose cells are fields, with the problem of the cell in hand at its foot. */
export function CellGrid({ cells: { place, goTo }, problems, hint, ...frame }: CellGridProps): ReactNode {
  const inHand = problems.findIndex(({ index, key }) => index === place?.index && key === place?.key);
  const told = problems[Math.max(0, inHand)];
  const next = problems[(inHand + 1) % problems.length];
  return (
    <>
      <div className={styles.grid} {...frame} />
      <div className={styles.foot} role="status">
        {told && next ? (
          <>
            <span className={styles.problem}>
              <OctagonAlert />
              {t('Row {{row}}', { row: told.index + 1 })}, {told.message}
            </span>
            <Button small onClick={() => goTo({ index: next.index, key: next.key })}>
              {t('Next problem ({{count, number}})', { count: problems.length })}
            </Button>
          </>
        ) : (
          <span className="muted">{hint}</span>
        )}
      </div>
    </>
  );
}
