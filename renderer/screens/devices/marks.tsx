import { Lock } from 'lucide-react';
import { createContext, type ReactNode, useContext, useMemo } from 'react';
import { type Alarm, useCurrentAlarms, worstOf } from '../../alarms/current.ts';
import { ICONS, TONES, titleOf } from '../../alarms/words.tsx';
import { t } from '../../i18n/index.ts';
import { type Lockout, useLockouts } from '../../lockouts/use-lockouts.ts';
import { Status } from '../../ui/index.ts';
import styles from './devices.module.css';

export interface Marks {
  /** Each device's worst active alarm. Being offline has a column of its own. */
  readonly alarms: ReadonlyMap<string, Alarm>;
  readonly lockouts: ReadonlyMap<string, Lockout>;
}

export function useMarks(): Marks {
  const current = useCurrentAlarms()?.alarms;
  const locked = useLockouts().data;
  return useMemo(() => {
    const alarms = new Map<string, Alarm>();
    for (const alarm of current ?? []) {
      if (!alarm.active || alarm.device === undefined || alarm.kind === 'offline') continue;
      alarms.set(alarm.device, worstOf([alarms.get(alarm.device) ?? alarm, alarm]) ?? alarm);
    }
    return { alarms, lockouts: new Map(locked?.map((lockout) => [lockout.device, lockout])) };
  }, [current, locked]);
}

export const MarksContext = createContext<Marks>({ alarms: new Map(), lockouts: new Map() });

export function DeviceMarks({ id }: { id: string }): ReactNode {
  const { alarms, lockouts } = useContext(MarksContext);
  const [alarm, lockout] = [alarms.get(id), lockouts.get(id)];
  return (
    <span className={styles.marks}>
      {alarm && (
        <Status tone={TONES[alarm.priority]} icon={ICONS[alarm.priority]} title={titleOf(alarm)}>
          <span className="visually-hidden">{titleOf(alarm)}</span>
        </Status>
      )}
      {lockout && (
        <Status tone="warning" icon={Lock} title={`${t('Locked out')}: ${lockout.note}`}>
          <span className="visually-hidden">{t('Locked out')}</span>
        </Status>
      )}
    </span>
  );
}
