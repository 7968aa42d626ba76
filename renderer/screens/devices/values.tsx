import { memo, type ReactNode, useState } from 'react';
import { trendHref, USUAL_PERIOD } from '../../charts/pens.ts';
import { Sparkline } from '../../charts/sparkline.tsx';
import { useTrend } from '../../charts/use-trend.ts';
import { WriteButton } from '../../commands/index.ts';
import { type PointView, pointLabel } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import type { DeviceProps } from '../../shell/index.ts';
import { Age, type Column, Panel, Quality, SearchField, Table, useNarrow, Value } from '../../ui/index.ts';
import styles from './devices.module.css';

const ROW_HEIGHT = 2.5;
const ROWS_IN_VIEW = 10;
const SPARKLINE_BUCKETS = 150;
/** The columns that fit, with their widths. */
const ON_A_PHONE: Readonly<Record<string, number>> = { point: 4.5, value: 7.5, quality: 4.75, write: 4.25 };

const Recent = memo(function Recent({
  model,
  device,
  point,
  label,
}: {
  model: string;
  device: string;
  point: string;
  label: string;
}): ReactNode {
  const pens = [{ model, point, by: 'device', devices: [device] }];
  const {
    series: [series],
    range,
    every,
  } = useTrend({ pens, period: USUAL_PERIOD }, SPARKLINE_BUCKETS);
  return (
    <a href={trendHref({ pens })} aria-label={t('Trend of {{name}}', { name: label })} className={styles.recent}>
      <Sparkline samples={[]} {...series} range={range} every={every} />
    </a>
  );
});

export function Values({ device, model }: DeviceProps): ReactNode {
  const [search, setSearch] = useState('');
  const narrow = useNarrow();
  const wanted = search.trim().toLowerCase();
  const points = model.points.filter(({ name, label = '', description = '', address = '' }) =>
    `${name} ${label} ${description} ${address}`.toLowerCase().includes(wanted),
  );
  const columns: Column<PointView>[] = [
    {
      id: 'point',
      title: t('Point'),
      width: 8,
      grow: 2,
      cell({ name, label, description, address }) {
        const note = [label && label !== name && name, address, description].filter(Boolean).join(' · ');
        return (
          <>
            <div className={styles.name} title={label}>
              {pointLabel({ name, label })}
            </div>
            {note && (
              <div className={styles.note} title={note}>
                {note}
              </div>
            )}
          </>
        );
      },
    },
    {
      id: 'value',
      title: <span className={styles.valueHeading}>{t('Value')}</span>,
      width: 9.5,
      grow: 1,
      align: 'end',
      cell: (point) => (
        <span className={styles.reading}>
          <Value point={point} state={device.points[point.name]} aligned plain />
        </span>
      ),
    },
    {
      id: 'recent',
      title: t('Last 5 minutes'),
      width: 8,
      grow: 3,
      cell({ name, label, kind }) {
        const reason = device.points[name]?.reason;
        if (reason)
          return (
            <div className={styles.reason} title={reason}>
              {reason}
            </div>
          );
        return (
          kind !== 'text' && (
            <Recent model={model.id} device={device.id} point={name} label={pointLabel({ name, label })} />
          )
        );
      },
    },
    {
      id: 'quality',
      title: t('Quality'),
      width: 5.25,
      cell: ({ name }) => <Quality state={device.points[name] ?? { quality: 'bad' }} />,
    },
    { id: 'age', title: t('Age'), width: 5.25, align: 'end', cell: ({ name }) => <Age at={device.points[name]?.at} /> },
  ];
  if (model.points.some(({ writable }) => writable)) {
    columns.push({
      id: 'write',
      title: <span className="visually-hidden">{t('Actions')}</span>,
      width: 4.5,
      align: 'end',
      cell: (point) => point.writable && <WriteButton device={device} point={point} />,
    });
  }
  const long = model.points.length > ROWS_IN_VIEW;
  return (
    <Panel
      title={t('Values')}
      flush
      actions={long && <SearchField label={t('Search points')} value={search} onChange={setSearch} />}
    >
      <div
        className={styles.values}
        style={{ height: `${2 + ROW_HEIGHT * (long ? ROWS_IN_VIEW + 0.5 : model.points.length)}rem` }}
      >
        <Table
          label={t('Values')}
          columns={
            narrow
              ? columns.flatMap((column) =>
                  column.id in ON_A_PHONE ? { ...column, width: ON_A_PHONE[column.id] ?? 0 } : [],
                )
              : columns
          }
          rows={points}
          rowKey={({ name }) => name}
          rowHeight={ROW_HEIGHT}
          empty={<p className={styles.none}>{t('No points.')}</p>}
        />
      </div>
    </Panel>
  );
}
