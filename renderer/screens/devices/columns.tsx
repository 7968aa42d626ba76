import { CircleOff } from 'lucide-react';
import type { ReactNode } from 'react';
import { type DeviceSummary, type ModelView, type PointView, useLiveDevice } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { Age, type Column, Presence, Quality, Status, Value } from '../../ui/index.ts';
import styles from './devices.module.css';

const LISTED_POINTS = 5;

// Only the cells that are rendered subscribe, so the cost follows the height of the window and not the size of the site.
function LiveValue({ id, point, aligned }: { id: string; point: PointView; aligned?: boolean }): ReactNode {
  const device = useLiveDevice(id);
  return device && <Value point={point} state={device.points[point.name]} aligned={aligned} />;
}

/** The worst of all its points, including those that have no column. */
function LiveQuality({ id }: { id: string }): ReactNode {
  const device = useLiveDevice(id);
  if (!device) return null;
  const states = Object.values(device.points);
  const bad = states.filter(({ quality }) => quality === 'bad');
  if (!device.online && bad.length === states.length) return <span className="muted">{t('No data')}</span>;
  if (bad.length > 0)
    return (
      <Status tone="danger" icon={CircleOff} title={bad[0]?.reason}>
        {t('{{count, number}} bad', { count: bad.length })}
      </Status>
    );
  return <Quality state={states.find(({ quality }) => quality === 'stale') ?? { quality: 'good' }} />;
}

function LiveAge({ id }: { id: string }): ReactNode {
  const device = useLiveDevice(id);
  return (
    device && (
      <Age
        at={Object.values(device.points).reduce((newest, { at }) => (at && at > newest ? at : newest), '') || undefined}
      />
    )
  );
}

/** With one model each point has a column; with several, each row names its own first points. */
export function deviceColumns(models: readonly ModelView[], onlyModel: string | undefined): Column<DeviceSummary>[] {
  const pointsOf = new Map(models.map(({ id, points }) => [id, points]));
  const mixed: Column<DeviceSummary>[] = [
    {
      id: 'values',
      title: t('Values'),
      width: 24,
      grow: 14,
      cell: ({ id, model }) => (
        <div className={styles.firstPoints}>
          {pointsOf
            .get(model)
            ?.slice(0, LISTED_POINTS)
            .map((point) => (
              <div key={point.name}>
                <span className={styles.pointName} title={point.name}>
                  {point.name}
                </span>
                <LiveValue id={id} point={point} aligned />
              </div>
            ))}
        </div>
      ),
    },
  ];
  const own = pointsOf
    .get(onlyModel ?? '')
    ?.slice(0, LISTED_POINTS)
    .map(
      (point): Column<DeviceSummary> => ({
        id: `point ${point.name}`,
        title: point.name,
        width: 7.25,
        grow: 1,
        align: 'end',
        cell: ({ id }) => <LiveValue id={id} point={point} />,
      }),
    );
  return [
    { id: 'id', title: t('Id'), width: 8, grow: 1, sortable: true, cell: ({ id }) => <span title={id}>{id}</span> },
    {
      id: 'name',
      title: t('Name'),
      width: 10,
      grow: 3.6,
      sortable: true,
      cell: ({ name }) => (
        <span className={styles.name} title={name}>
          {name}
        </span>
      ),
    },
    { id: 'presence', title: t('Presence'), width: 6, sortable: true, cell: (device) => <Presence device={device} /> },
    ...(own ?? mixed),
    { id: 'quality', title: t('Quality'), width: 5.5, align: 'end', cell: ({ id }) => <LiveQuality id={id} /> },
    { id: 'age', title: t('Age'), width: 5.25, align: 'end', cell: ({ id }) => <LiveAge id={id} /> },
  ];
}
