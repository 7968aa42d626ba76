import { type ReactNode, useState } from 'react';
import { deviceLabel, type OutputOf, pointLabelIn, useDeviceName, useDevices, useQuery } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { ErrorNotice, formatValue, Loading, Panel, PlainTable, Select } from '../../ui/index.ts';
import styles from './sequence.module.css';
import { offsetText, useModelOf } from './words.tsx';

type Current = OutputOf<'sequence.currents'>[number];

const MOST_DEVICES = 20;

interface CurrentsProps {
  readonly at: string;
  /** Milliseconds. */
  readonly span: number;
  /** The most important first. */
  readonly devices: readonly string[];
}

export function Currents({ at, span, devices }: CurrentsProps): ReactNode {
  const [added, setAdded] = useState<string[]>([]);
  const asked = [...new Set([...devices.slice(0, 1), ...added, ...devices])].slice(0, MOST_DEVICES);
  const currents = useQuery('sequence.currents', { devices: asked, at, span }, { every: 5000, keepPrevious: true });
  const [modelOf, nameOf] = [useModelOf(), useDeviceName()];
  const others = useDevices()?.filter(
    ({ id }) => !asked.includes(id) && modelOf(id)?.points.some(({ unit }) => /^([mk]?A|安培?)$/i.test(unit ?? '')),
  );
  const sample = (id: 'before' | 'after' | 'highest' | 'last', title: string) => ({
    ...{ id, title, align: 'end' as const },
    cell({ device, point, [id]: reading }: Current): ReactNode {
      const traits = modelOf(device)?.points.find(({ name }) => name === point);
      if (!reading || !traits) return <span className="muted">{t('No reading')}</span>;
      return (
        <>
          {formatValue(traits, reading.value)}
          <div className="muted">{offsetText(Date.parse(reading.at) - Date.parse(at))}</div>
        </>
      );
    },
  });
  return (
    <Panel
      flush
      title={t('Currents before and after')}
      actions={
        !!others?.length && (
          <Select
            hideLabel
            label={t('Add the currents of a device')}
            value=""
            options={[
              { value: '', label: t('Add the currents of a device') },
              ...others.map((device) => ({ value: device.id, label: deviceLabel(device) })),
            ]}
            onChange={(id) => id && setAdded([id, ...added])}
          />
        )
      }
    >
      <ErrorNotice error={currents.error} onRetry={currents.refresh} />
      {!currents.data && !currents.error && <Loading />}
      {currents.data?.length === 0 && <p className={styles.none}>{t('These devices have no point in amperes.')}</p>}
      {!!currents.data?.length && (
        <PlainTable<Current>
          label={t('Currents before and after')}
          rows={currents.data}
          rowKey={({ device, point }) => `${device}\n${point}`}
          columns={[
            { id: 'device', title: t('Device'), cell: ({ device }) => nameOf(device) },
            { id: 'point', title: t('Point'), cell: ({ device, point }) => pointLabelIn(modelOf(device), point) },
            sample('before', t('Last before')),
            sample('highest', t('Highest')),
            sample('after', t('First after')),
            sample('last', t('Last in the period')),
          ]}
        />
      )}
    </Panel>
  );
}
