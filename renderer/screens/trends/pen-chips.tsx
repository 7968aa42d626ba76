import { X } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Pen } from '../../charts/pens.ts';
import { useDevices } from '../../gateway/index.ts';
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
  const known = useDevices();
  const whose = ({ model, by, devices = [] }: Pen): string => {
    if (by !== 'device') return by ? t('{{model}} by {{tag}}', { model, tag: by }) : t('every {{model}}', { model });
    const [only = model] = devices;
    return devices.length > 1
      ? t('{{count, number}} devices', { count: devices.length })
      : (known?.find(({ id }) => id === only)?.name ?? only);
  };
  return pens.map((pen, index) => (
    <span key={index} className={styles.chip}>
      <button type="button" className="truncate" title={t('Change')} onClick={() => onEdit(index)}>
        <strong>{pen.point}</strong> <span className="muted">{whose(pen)}</span>
      </button>
      <IconButton small icon={X} label={t('Remove {{name}}', { name: pen.point })} onClick={() => onRemove(index)} />
    </span>
  ));
}
