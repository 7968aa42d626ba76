import { Download } from 'lucide-react';
import { type ReactNode, useMemo, useState } from 'react';
import { isOpen, rangeOf, type Trend } from '../../charts/pens.ts';
import { SECOND } from '../../charts/scales.ts';
import { pointLabel, useDeviceName, useFetch, useTask } from '../../gateway/index.ts';
import { t, toSiteTime, zoneName } from '../../i18n/index.ts';
import {
  Button,
  type Column,
  EmptyState,
  ErrorNotice,
  formatValue,
  Loading,
  Spacer,
  saveCsv,
  Table,
  widthInRem,
} from '../../ui/index.ts';
import { columnsOf, exportedReadings, newestReadings, type Reading, type Source } from './readings.ts';
import styles from './trends.module.css';

const REFRESH_MS = 5 * SECOND;
const MOST_COLUMNS = 100;
const MOST_DEVICES = 100;

interface HistoryTableProps {
  /** Memoised. */
  readonly sources: readonly Source[];
  readonly period: Trend['period'];
}

/** Readings as they were stored, newest first. Fills the height that it is given. */
export function HistoryTable({ sources, period }: HistoryTableProps): ReactNode {
  const nameOf = useDeviceName();
  const [pointing, setPointing] = useState(false);
  const subject = [sources.map(({ device, points }) => [device, points.map(({ name }) => name)]), period];
  const { data, error, refresh } = useFetch(
    ['readings', subject],
    (signal) => newestReadings(sources.slice(0, MOST_DEVICES), rangeOf(period), signal),
    { every: isOpen(period) && !pointing ? REFRESH_MS : undefined, onlyVisible: true, on: ['site'] },
  );
  const saving = useTask<void>(subject);
  const points = useMemo(() => [...columnsOf(sources)], [sources]);
  const columns = useMemo(() => {
    const time: Column<Reading> = {
      id: 'at',
      title: t('Time'),
      width: 12.5,
      cell: ({ at }) => <time dateTime={at}>{toSiteTime(Date.parse(at)).replace('T', ' ')}</time>,
    };
    const device: Column<Reading> = {
      id: 'device',
      title: t('Device'),
      width: widthInRem(sources.map(({ device }) => nameOf(device))),
      cell: ({ device }) => <span title={device}>{nameOf(device)}</span>,
    };
    const values = points.slice(0, MOST_COLUMNS).map(
      ([key, point]): Column<Reading> => ({
        id: key,
        title: pointLabel(point),
        width: widthInRem([pointLabel(point)]),
        align: point.kind === 'text' ? undefined : 'end',
        cell: (row) => formatValue(point, row.values.get(key) ?? null),
      }),
    );
    return [time, ...(sources.length > 1 ? [device] : []), ...values];
  }, [sources, points, nameOf]);
  const count = data?.rows.length ?? 0;
  const partial = data?.cut || points.length > MOST_COLUMNS || sources.length > MOST_DEVICES;
  const save = (): Promise<void> =>
    saving.run(async ({ signal }) =>
      saveCsv('history', await exportedReadings(sources, rangeOf(period), nameOf, signal)),
    );

  return (
    <>
      <ErrorNotice error={error} onRetry={refresh} />
      <ErrorNotice error={saving.error} />
      <div
        className={styles.readings}
        onPointerEnter={() => setPointing(true)}
        onPointerLeave={() => setPointing(false)}
      >
        <Table
          label={t('Stored readings')}
          columns={columns}
          rows={data?.rows ?? []}
          rowKey={(row) => row.key}
          rowHeight={1.75}
          empty={data ? <EmptyState title={t('No readings in this period')} /> : !error && <Loading />}
        />
      </div>
      <div className={styles.tableFoot}>
        <strong>{t('From local history')}</strong>
        <span>{t('Rows: {{count, number}}', { count })}</span>
        <span>{zoneName()}</span>
        {partial && <strong>{t('Only a part is shown. The export has every reading of the period.')}</strong>}
        {pointing && isOpen(period) && <span>{t('The list holds still under the pointer')}</span>}
        <Spacer />
        {saving.busy && (
          <Button small onClick={saving.cancel}>
            {t('Cancel')}
          </Button>
        )}
        <Button small icon={Download} busy={saving.busy} disabled={count === 0 && !partial} onClick={save}>
          {t('Export the readings')}
        </Button>
      </div>
    </>
  );
}
