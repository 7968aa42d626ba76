import { type ReactNode, useState } from 'react';
import { gatewayNow, pointLabelIn, useDevices, useLiveDevice, useModel } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { FieldRow, Loading, Select } from '../../ui/index.ts';
import styles from './analysis.module.css';
import type { Dialect, SqlTable } from './dialects.ts';
import { type ExampleId, examplesFor, numbersOf } from './examples.ts';
import { openInEditor } from './state.ts';

const HOUR = 3_600_000;

const titles = (): Record<ExampleId, readonly [title: string, meaning: string]> => ({
  time: [t('Time windows'), t('The average for each minute')],
  session: [t('Session windows'), t('Runs without a pause of over 10 s')],
  state: [t('State windows'), t('Runs in which a state stays the same')],
  event: [t('Event windows'), t('From above a level until back under it')],
  count: [t('Count windows'), t('Every four readings')],
  fill: [t('Fill gaps'), t('Empty windows take the previous value')],
  last: [t('Last row'), t('The newest reading of each device')],
  twa: [t('Time-weighted average'), t('Fair to readings at uneven times')],
  percentiles: [t('Percentiles'), t('The median and the 90th')],
  differences: [t('Differences'), t('The change from each reading to the next')],
  interpolation: [t('Interpolation'), t('A value for every 10 s')],
});

export function ExampleList({
  dialect,
  tables,
}: {
  dialect: Dialect;
  tables: readonly SqlTable[] | undefined;
}): ReactNode {
  const [chosen, setChosen] = useState<{ table?: string; point?: string }>({});
  const devices = useDevices() ?? [];
  const usable = (tables ?? []).filter((table) => numbersOf(table).length > 0);
  const table =
    usable.find(({ name }) => name === chosen.table) ??
    usable.find(({ model }) => model === devices[0]?.model) ??
    usable[0];
  const points = table ? numbersOf(table) : [];
  const point = points.find(({ name }) => name === chosen.point) ?? points[0];
  const fleet = devices.filter(({ model }) => model === table?.model);
  const device = (fleet.find(({ online }) => online) ?? fleet[0])?.id;
  const value = Number(useLiveDevice(device ?? '')?.points[point?.name ?? '']?.value);
  const model = useModel(table?.model);
  if (!tables) return <Loading />;
  if (!table || !point) return <p className="muted">{t('Examples need a model with a point that is a number.')}</p>;
  const level = Number.isFinite(value) ? Number(value.toPrecision(3)) : 0;
  const examples = () => examplesFor(dialect, { table, point, device, level, period: HOUR, now: gatewayNow() });
  const offered = examples();
  return (
    <>
      <FieldRow>
        <Select
          label={t('Model')}
          value={table.name}
          options={usable.map(({ name }) => name)}
          onChange={(name) => setChosen({ table: name })}
        />
        <Select
          label={t('Point')}
          value={point.name}
          options={points.map(({ name }) => ({ value: name, label: pointLabelIn(model, name) }))}
          onChange={(name) => setChosen({ table: table.name, point: name })}
        />
      </FieldRow>
      <ul aria-label={t('Examples')} className={styles.items}>
        {Object.entries(titles())
          .filter(([id]) => offered[id as ExampleId])
          .map(([id, [title, meaning]]) => (
            <li key={id}>
              <button
                type="button"
                className={styles.entry}
                onClick={() => openInEditor(examples()[id as ExampleId] ?? '')}
              >
                <span>{title}</span>
                <small>{meaning}</small>
              </button>
            </li>
          ))}
      </ul>
    </>
  );
}
