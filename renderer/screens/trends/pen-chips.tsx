import { X } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Pen } from '../../charts/pens.ts';
import { pointOf } from '../../charts/states.ts';
import { pointLabel, useDeviceName, useModels } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { IconButton } from '../../ui/index.ts';
import styles from './trends.module.css';

export function PenChips({
  pens,
  onEdit,
  onRemove,
}: {
  pens: readonly Pen[];
  onEdit(index: number): void;
  onRemove(index: number): void;
}): ReactNode {
  const nameOf = useDeviceName();
  const models = useModels();
  const labelOf = (pen: Pen): string => pointLabel(pointOf(models, pen) ?? { name: pen.point });
  const whose = ({ model, by, devices = [] }: Pen): string => {
    if (by !== 'device') return by ? t('{{model}} by {{tag}}', { model, tag: by }) : t('every {{model}}', { model });
    const [only = model] = devices;
    return devices.length > 1 ? t('{{count, number}} devices', { count: devices.length }) : nameOf(only);
  };
  return pens.map((pen, index) => (
    <span key={index} className={styles.chip}>
      <button type="button" className="truncate" title={t('Change')} onClick={() => onEdit(index)}>
        <strong>{labelOf(pen)}</strong> <span className="muted">{whose(pen)}</span>
      </button>
      <IconButton small icon={X} label={t('Remove {{name}}', { name: labelOf(pen) })} onClick={() => onRemove(index)} />
    </span>
  ));
}
