import type { ReactNode } from 'react';
import { deviceLabel, pointLabel, useDevices, useLiveDevice, useModel } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { href } from '../../shell/index.ts';
import { Value } from '../../ui/index.ts';
import styles from './designer.module.css';

const MOST_SHOWN = 6;

function Readings({ id, model }: { id: string; model: string }): ReactNode {
  const live = useLiveDevice(id);
  return useModel(model)
    ?.points.slice(0, MOST_SHOWN)
    .map((point) => (
      <span key={point.name}>
        <span className="muted">{pointLabel(point)}</span> <Value point={point} state={live?.points[point.name]} />
      </span>
    ));
}

/** One device of the saved model, so that a design can be judged without leaving it. */
export function LiveValues({ model }: { model: string }): ReactNode {
  const devices = useDevices()?.filter((one) => one.model === model) ?? [];
  const device = devices.find(({ online }) => online) ?? devices[0];
  return (
    <section aria-label={t('Live values')} className={styles.live}>
      <strong>{t('Live values')}</strong>
      {device ? (
        <>
          <a href={href(['devices', device.id])}>{deviceLabel(device)}</a>
          <Readings id={device.id} model={model} />
        </>
      ) : (
        <span className="muted">{t('No device of this model has reported yet.')}</span>
      )}
    </section>
  );
}
