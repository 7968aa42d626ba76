import { CircleCheck, CircleQuestionMark, Info } from 'lucide-react';
import type { ReactNode } from 'react';
import { useCurrentAlarms } from '../../alarms/current.ts';
import { useDevices, useHealth } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { TONE_ICONS } from '../../ui/index.ts';
import { checksOf } from './checks.ts';
import styles from './overview.module.css';

/** It keeps its size whatever is wrong, so that the switches below never move. */
export function HealthBoard(): ReactNode {
  const [health, alarms, devices] = [useHealth(), useCurrentAlarms(), useDevices()];
  const known = health && alarms && devices && { health, alarms, devices };
  const checks = checksOf(known);
  const tone = (['danger', 'warning', 'info'] as const).find((one) => checks.some((check) => check.tone === one));
  const Verdict = tone ? (TONE_ICONS[tone] ?? Info) : known ? CircleCheck : CircleQuestionMark;
  return (
    <section aria-label={t('Is anything wrong?')} className={styles.health}>
      <div className={styles.verdict} data-tone={tone}>
        <Verdict />
        <h2 aria-live="polite">{tone ? t('Needs attention') : known ? t('All is well') : t('Unknown')}</h2>
      </div>
      {checks.map(({ title, icon, to, tone, figure, detail }) => {
        const Icon = tone ? (TONE_ICONS[tone] ?? Info) : icon;
        return (
          <a key={title} href={to} className={styles.check} data-tone={tone} title={detail}>
            <span className={styles.caption}>
              <Icon />
              {title}
            </span>
            <strong className="truncate">{figure}</strong>
            <small className="truncate">{detail}</small>
          </a>
        );
      })}
    </section>
  );
}
