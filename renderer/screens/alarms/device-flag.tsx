import type { ReactNode } from 'react';
import { useCurrentAlarms, worstOf } from '../../alarms/current.ts';
import { headlineOf, ICONS, TONES, titleOf } from '../../alarms/words.tsx';
import type { DeviceProps } from '../../shell/index.ts';
import { Badge } from '../../ui/index.ts';
import styles from './alarms.module.css';

/** The device's worst active alarm, in its page's header: the panel is often out of view, and a banner would move the switches. */
export function DeviceFlag({ device }: DeviceProps): ReactNode {
  const alarm = worstOf(useCurrentAlarms()?.alarms.filter((one) => one.active && one.device === device.id) ?? []);
  if (!alarm) return null;
  return (
    <span className={styles.flag}>
      <Badge tone={TONES[alarm.priority]} icon={ICONS[alarm.priority]} title={headlineOf(alarm)}>
        <span className="truncate">{titleOf(alarm)}</span>
      </Badge>
    </span>
  );
}
