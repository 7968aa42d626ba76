import { type ReactNode, useEffect, useRef, useState } from 'react';
import type { Alarm } from '../../alarms/current.ts';
import { headlineOf, ICONS, TONES } from '../../alarms/words.tsx';
import { t } from '../../i18n/index.ts';
import { Badge, usePrinting } from '../../ui/index.ts';
import styles from './overview.module.css';

interface FrameProps {
  readonly kind: string;
  readonly title: string;
  readonly subtitle?: string | undefined;
  readonly to?: string | undefined;
  readonly alarm?: Alarm | undefined;
  /** In place of the alarm's. */
  readonly tone?: 'danger' | undefined;
  /** In the header, where it moves no other button. */
  readonly action?: ReactNode;
  /** The buttons of arranging. */
  readonly tools: ReactNode;
  readonly children: ReactNode;
}

export function TileFrame({ kind, title, subtitle, to, alarm, tone, action, tools, children }: FrameProps): ReactNode {
  const label = [title, subtitle].filter(Boolean).join(', ');
  return (
    <article
      aria-label={label}
      className={styles.tile}
      data-kind={kind}
      data-tone={tone ?? (alarm && TONES[alarm.priority])}
    >
      <header>
        <h3 className="truncate" title={label}>
          {to ? <a href={to}>{title}</a> : title}
        </h3>
        {tools ? (
          <div className={styles.tools}>{tools}</div>
        ) : (
          alarm && (
            <Badge tone={TONES[alarm.priority]} icon={ICONS[alarm.priority]} title={headlineOf(alarm)}>
              {t('Alarm')}
            </Badge>
          )
        )}
        {!tools && action}
      </header>
      {children}
    </article>
  );
}

/** Mounts its children only while they can be seen, so that tiles out of view ask nothing of history. */
export function InView({ className, children }: { className: string | undefined; children: ReactNode }): ReactNode {
  const box = useRef<HTMLDivElement>(null);
  const printing = usePrinting();
  const [seen, setSeen] = useState(false);
  useEffect(() => {
    const observer = new IntersectionObserver((entries) => setSeen(entries.at(-1)?.isIntersecting ?? false));
    if (box.current) observer.observe(box.current);
    return () => observer.disconnect();
  }, []);
  return (
    <div ref={box} className={className}>
      {(seen || printing) && children}
    </div>
  );
}
