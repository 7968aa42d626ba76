import { type ReactNode, useState } from 'react';
import { t } from '../../i18n/index.ts';
import { Button, type Column, Notice, Status, Table } from '../../ui/index.ts';
import { inWords, type Key, type ListProps, type Row, titleOf } from './list.ts';
import styles from './point-lists.module.css';

import { RowEditor } from './row-editor.tsx';

const WIDE: readonly Key[] = ['name', 'label', 'formula', 'address', 'path', 'labels', 'description'];

/** The points as they would be imported, and what is wrong with the row in hand. */
export function Preview({ list, overrides, override }: ListProps): ReactNode {
  const [picked, setPicked] = useState<number>();
  const wrongCells = new Set(list.problems.map(({ row, key }) => `${row} ${key}`));
  const withProblem = new Set(list.problems.map(({ row }) => row));
  const wrongRows = list.rows.map(({ row }) => row).filter((row) => withProblem.has(row));
  const told = withProblem.has(picked) && picked !== undefined ? picked : wrongRows[0];
  const skipped = new Set(list.skipped.map(({ row }) => row));
  const rows: Row[] = [...list.rows, ...list.skipped].sort((a, b) => a.row - b.row);
  const keys = list.keys.filter((key) =>
    rows.some(({ row, point }) => key in point || wrongCells.has(`${row} ${key}`)),
  );
  const columns: Column<Row>[] = [
    {
      ...{ id: 'row', title: t('Row'), width: skipped.size > 0 ? 7 : 4.5, align: 'end' },
      cell: ({ row }) => {
        if (skipped.has(row)) return <span className="muted">{t('{{row}} (skipped)', { row })}</span>;
        return withProblem.has(row) ? <Status tone="danger">{row}</Status> : row;
      },
    },
    ...keys.map((key) => ({
      id: key,
      title: titleOf(key),
      ...(WIDE.includes(key) ? { width: 8, grow: 2 } : { width: 6, grow: 1 }),
      cell: ({ row, point }: Row) =>
        wrongCells.has(`${row} ${key}`) ? (
          <Status tone="danger">{inWords(point[key]) || t('Missing')}</Status>
        ) : skipped.has(row) ? (
          <s className="muted">{inWords(point[key])}</s>
        ) : (
          inWords(point[key])
        ),
    })),
  ];
  const inHand = rows.find(({ row }) => row === (picked ?? told));

  return (
    <>
      <div className={styles.preview}>
        <Table
          label={t('Preview')}
          columns={columns}
          rows={rows}
          rowKey={({ row }) => String(row)}
          selected={(picked ?? told)?.toString()}
          onSelect={({ row }) => setPicked(row)}
        />
      </div>
      {inHand && (
        <RowEditor {...{ overrides, override }} shown={inHand} keys={keys} onHold={() => setPicked(inHand.row)} />
      )}
      {told === undefined ? (
        list.notes.length > 0 && <p className={styles.notes}>{list.notes.join(' ')}</p>
      ) : (
        <Notice
          tone="danger"
          title={t('Nothing is imported while {{count, number}} rows are wrong', { count: wrongRows.length })}
          action={
            <>
              {wrongRows.length < list.rows.length && (
                <Button small onClick={() => override({ skip: [...(overrides.skip ?? []), ...wrongRows] })}>
                  {t('Skip the wrong rows')}
                </Button>
              )}
              {wrongRows.length > 1 && (
                <Button small onClick={() => setPicked(wrongRows.find((row) => row > told) ?? wrongRows[0])}>
                  {t('Next wrong row')}
                </Button>
              )}
            </>
          }
        >
          {list.problems
            .filter(({ row }) => row === told)
            .map(({ key, message }) => (
              <p key={`${key} ${message}`}>
                {t('Row {{row}}', { row: told })}
                {key && `, ${titleOf(key)}`}: {message}
              </p>
            ))}
        </Notice>
      )}
    </>
  );
}
