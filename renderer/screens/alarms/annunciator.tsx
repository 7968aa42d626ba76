// What is always there: the count in the status bar, the strip, the sound and the desktop notification.
import { Bell, Check, CircleQuestionMark, VolumeOff, VolumeX } from 'lucide-react';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import { type Alarm, useCurrentAlarms } from '../../alarms/current.ts';
import { headlineOf, ICONS, sourceOf, TONES, When } from '../../alarms/words.tsx';
import { useCan, useConnection, useHealth, useLinkName } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { href, navigate, StatusItem } from '../../shell/index.ts';
import { Button, Spacer, Status, useAction } from '../../ui/index.ts';
import { acknowledge } from './actions.tsx';
import styles from './alarms.module.css';
import { Details } from './details.tsx';
import { CALLS, play, reaches, useAlerts, useSound } from './sound.ts';
import { useSteady } from './steady.ts';

const unacknowledged = (alarms: readonly Alarm[] = []): Alarm[] => alarms.filter((alarm) => !alarm.acknowledged);

/** Long enough for a gateway that is only being restarted. */
const LOSS_SOUNDS_AFTER = 10_000;

type Call = Pick<Alarm, 'id' | 'priority'>;

/** A console without its gateway would miss every alarm, so that is itself worth the sound. */
function useCalls(waiting: readonly Alarm[]): readonly Call[] {
  const lostAt = useConnection((connection) => connection.lostAt);
  const [lasting, setLasting] = useState<number>();
  useEffect(() => {
    if (lostAt === undefined) return;
    const timer = setTimeout(setLasting, LOSS_SOUNDS_AFTER, lostAt);
    return () => clearTimeout(timer);
  }, [lostAt]);
  return lostAt !== undefined && lasting === lostAt ? [{ id: `lost ${lostAt}`, priority: 'high' }] : waiting;
}

function useSounding(calls: readonly Call[]): Call | undefined {
  const threshold = useAlerts(({ sound }) => sound);
  const silenced = useSound((sound) => sound.silenced);
  return calls.find(({ id, priority }) => reaches(priority, threshold) && !silenced.has(id));
}

function showNotification(title: string, options: NotificationOptions): void {
  try {
    const notification = new Notification(title, options);
    notification.onclick = () => {
      window.switchyard?.show();
      window.focus();
      navigate(href('alarms'));
      notification.close();
    };
  } catch {
    // Tablets' browsers grant the permission and then throw, which must not end the sound and the count.
  }
}

function useNotifications(alarms: readonly Alarm[] | undefined): void {
  const linkName = useLinkName();
  const known = useRef<ReadonlySet<string>>(undefined);
  useEffect(() => {
    if (!alarms) return;
    const before = known.current;
    known.current = new Set(alarms.map(({ id }) => id));
    const { notify } = useAlerts.getState();
    const fresh = unacknowledged(alarms).filter(
      ({ id, priority }) => before?.has(id) === false && reaches(priority, notify),
    );
    const [first] = fresh;
    if (!first || document.hasFocus() || globalThis.Notification?.permission !== 'granted') return;
    const more = fresh.length > 1 ? `\n${t('and {{count, number}} more', { count: fresh.length - 1 })}` : '';
    // One tag, so that a flood replaces its own notification.
    const options = { body: sourceOf(first, linkName) + more, tag: 'switchyard-alarm', renotify: true, silent: true };
    showNotification(headlineOf(first), options);
  }, [alarms, linkName]);
}

export function AlarmCount(): ReactNode {
  const list = useCurrentAlarms();
  const waiting = unacknowledged(list?.alarms);
  const sounding = useSounding(useCalls(waiting))?.priority;
  useNotifications(list?.alarms);
  useEffect(() => {
    if (!sounding) return;
    void play(sounding);
    const timer = setInterval(() => play(sounding), CALLS[sounding].every);
    return () => clearInterval(timer);
  }, [sounding]);

  if (!list) return <StatusItem icon={CircleQuestionMark}>{t('Alarms unknown')}</StatusItem>;
  return (
    <StatusItem icon={Bell} tone={waiting[0] && TONES[waiting[0].priority]} href={href('alarms')}>
      {t('{{count, number}} unacknowledged', { count: list.counts.unacknowledged })}
    </StatusItem>
  );
}

/** It is there even when all is well: a strip that came and went would move buttons under the pointer. */
export function AlarmStrip(): ReactNode {
  const list = useCurrentAlarms();
  const hasLinks = useHealth(({ links }) => links.length > 0);
  const waiting = unacknowledged(list?.alarms);
  const calls = useCalls(waiting);
  const { rows, hover } = useSteady(waiting);
  const alarm = rows.find(({ gone }) => !gone)?.item;
  const linkName = useLinkName();
  const [opened, setOpened] = useState<Alarm>();
  if (!hasLinks && !alarm && !opened) return null;
  const Icon = alarm ? ICONS[alarm.priority] : list ? Bell : CircleQuestionMark;
  const { active = 0, shelved = 0, unacknowledged: count = 0 } = list?.counts ?? {};
  return (
    <section aria-label={t('Alarm banner')} className={styles.strip} data-priority={alarm?.priority} {...hover}>
      <Icon />
      <p className="truncate" aria-live="polite">
        {alarm ? (
          <button
            type="button"
            aria-haspopup="dialog"
            className={`${styles.headline} truncate`}
            onClick={() => setOpened(alarm)}
          >
            <strong>{headlineOf(alarm)}</strong>
            {` · ${sourceOf(alarm, linkName)} · `}
            <When at={alarm.raisedAt} />
            {!alarm.active && ` · ${t('has cleared')}`}
          </button>
        ) : list ? (
          t('No unacknowledged alarms')
        ) : (
          t('Alarms unknown')
        )}
      </p>
      {count > 1 && <a href={href('alarms')}>{t('and {{count, number}} more', { count: count - 1 })}</a>}
      {!alarm && active > 0 && <a href={href('alarms')}>{t('{{count, number}} still active', { count: active })}</a>}
      {!alarm && shelved > 0 && (
        <a href={href(['alarms', 'shelved'])}>{t('{{count, number}} shelved', { count: shelved })}</a>
      )}
      <Spacer />
      {calls.length > 0 && <StripActions alarm={alarm} calls={calls} />}
      {opened && <Details alarm={opened} onClose={() => setOpened(undefined)} />}
    </section>
  );
}

function StripActions({ alarm, calls }: { alarm: Alarm | undefined; calls: readonly Call[] }): ReactNode {
  const canAct = useCan('operator');
  const sounding = useSounding(calls);
  const blocked = useSound((sound) => sound.blocked);
  const action = useAction(() => acknowledge(alarm ? [alarm] : []));
  return (
    <>
      {action.error && (
        <span role="alert" className="truncate">
          {action.error.message}
        </span>
      )}
      {sounding && blocked && (
        <Status icon={VolumeOff}>{t('The browser blocks the sound until you click this page')}</Status>
      )}
      <Button
        small
        icon={VolumeX}
        disabled={!sounding}
        onClick={() => useSound.setState({ silenced: new Set(calls.map(({ id }) => id)) })}
      >
        {t('Silence')}
      </Button>
      {canAct && alarm && (
        // The second half of a double click would be for the next alarm, which nobody has read.
        <Button
          small
          icon={Check}
          busy={action.busy}
          onClick={(event) => event.detail <= 1 && action.run()}
          onKeyDown={(event) => event.repeat && event.key === 'Enter' && event.preventDefault()}
        >
          {t('Acknowledge')}
        </Button>
      )}
    </>
  );
}
