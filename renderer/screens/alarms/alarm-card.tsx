import type { ReactNode } from 'react';
import type { Alarm } from '../../alarms/current.ts';
import { PriorityBadge, sourceOf, titleOf, When } from '../../alarms/words.tsx';
import { useLinkName } from '../../gateway/index.ts';
import styles from './alarms.module.css';

interface AlarmCardProps {
  readonly alarm: Alarm;
  readonly at: string;
  readonly calm: boolean;
  /** Its state, or what happened to it. */
  readonly children: ReactNode;
}

/** A row of a list on a phone, where there is room for one column. */
export function AlarmCard({ alarm, at, calm, children }: AlarmCardProps): ReactNode {
  return (
    <div className={styles.card}>
      <strong className="truncate">{titleOf(alarm)}</strong>
      <PriorityBadge priority={alarm.priority} calm={calm} />
      <span className="truncate">{sourceOf(alarm, useLinkName())}</span>
      <When at={at} />
      <span className="muted">{children}</span>
    </div>
  );
}
