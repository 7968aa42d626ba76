import { type ReactNode, useState } from 'react';
import { t } from '../../i18n/index.ts';
import { formatLabels } from '../../models/point-columns.ts';
import { Button, Checkbox, type Column, Notice, Status, Table } from '../../ui/index.ts';
import { type Key, type ListProps, type PointList, titleOf } from './list.ts';
import styles from './point-lists.module.css';

type Row = PointList['rows'][number];

const WIDE: readonly Key[] = ['name', 'address', 'path', 'labels', 'description'];

function inWords(value: unknown): string {
  if (typeof value !== 'boolean') return formatLabels(value);
  return value ? t('Yes') : t('No');
}

/** The points as they would be imported, and what is wrong with the row in hand. */
export function Preview({ list, overrides, override }: ListProps): ReactNode {
  const [picked, setPicked] = useState<number>();
  const wrongCells = new Set(list.problems.map(({ row, key }) => `${row} ${key}`));
  const withProblem = new Set(list.problems.map(({ row }) => row));
  const wrongRows = list.rows.map(({ row }) => row).filter((row) => withProblem.has(row));
  const told = withProblem.has(picked) && picked !== undefined ? picked : wrongRows[0];
  const keys = list.keys.filter((key) =>
    list.rows.some(({ row, point }) => key in point || wrongCells.has(`${row} ${key}`)),
  );
  const columns: Column<Row>[] = [
    {
      ...{ id: 'row', title: t('Row'), width: 4.5, align: 'end' },
      cell: ({ row }) => (withProblem.has(row) ? <Status tone="danger">{row}</Status> : row),
    },
    ...keys.map((key) => ({
      id: key,
      title: titleOf(key),
      ...(WIDE.includes(key) ? { width: 8, grow: 2 } : { width: 6, grow: 1 }),
      cell: ({ row, point }: Row) =>
        wrongCells.has(`${row} ${key}`) ? (
          <Status tone="danger">{inWords(point[key]) || t('Missing')}</Status>
        ) : (
          inWords(point[key])
        ),
    })),
  ];
  const mendable = overrides.mendNames || list.problems.some(({ override }) => override === 'mendNames');

  return (
    <>
      <div className={styles.preview}>
        <Table
          label={t('Preview')}
          columns={columns}
          rows={list.rows}
          rowKey={({ row }) => String(row)}
          selected={(picked ?? told)?.toString()}
          onSelect={({ row }) => setPicked(row)}
        />
      </div>
      {mendable && (
        <Checkbox
          label={t('Put “_” for the signs that a name cannot hold')}
          checked={overrides.mendNames ?? false}
          onChange={(mendNames) => override({ mendNames })}
        />
      )}
      {told === undefined ? (
        list.notes.length > 0 && <p className={styles.notes}>{list.notes.join(' ')}</p>
      ) : (
        <Notice
          tone="danger"
          title={t('Nothing is imported while {{count, number}} rows are wrong', { count: wrongRows.length })}
          action={
            wrongRows.length > 1 && (
              <Button small onClick={() => setPicked(wrongRows.find((row) => row > told) ?? wrongRows[0])}>
                {t('Next wrong row')}
              </Button>
            )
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
