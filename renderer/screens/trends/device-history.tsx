import { type ReactNode, useMemo, useState } from 'react';
import { rangeOf, type Trend } from '../../charts/pens.ts';
import { HOUR } from '../../charts/scales.ts';
import { t } from '../../i18n/index.ts';
import type { DeviceProps } from '../../shell/screen.ts';
import { Button, Panel, Toolbar } from '../../ui/index.ts';
import { HistoryTable } from './history-table.tsx';
import { PeriodControls, PeriodName } from './period-controls.tsx';
import styles from './trends.module.css';

/** Closed at first, so that looking at a device asks nothing of history. */
export default function DeviceHistory({ device: { id }, model: { points } }: DeviceProps): ReactNode {
  const [open, setOpen] = useState(false);
  const [period, setPeriod] = useState<Trend['period']>(HOUR);
  const sources = useMemo(() => [{ device: id, points }], [id, points]);
  return (
    <Panel
      flush
      title={t('History')}
      actions={
        <Button small aria-expanded={open} onClick={() => setOpen(!open)}>
          {open ? t('Hide the readings') : t('Show the readings')}
        </Button>
      }
    >
      {open && (
        <div className={styles.deviceHistory}>
          <Toolbar>
            <PeriodControls period={period} range={rangeOf(period)} onChange={setPeriod} />
            {typeof period === 'object' && <PeriodName range={period} />}
          </Toolbar>
          <HistoryTable sources={sources} period={period} />
        </div>
      )}
    </Panel>
  );
}
