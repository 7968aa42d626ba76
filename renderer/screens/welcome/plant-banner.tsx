import { Check, FlaskConical } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import { create } from 'zustand';
import { persist } from 'zustand/middleware';
import { trendHref } from '../../charts/pens.ts';
import { MINUTE } from '../../charts/scales.ts';
import { call, useCan, useDevices, useEvent, useHealth } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { type FrameProps, href, navigate, useRoute } from '../../shell/index.ts';
import { Button, Confirm } from '../../ui/index.ts';
import styles from './welcome.module.css';

/** The steps of the tour that are done. */
const useTour = create(
  persist(() => ({ trend: false, frame: false, command: false }), { name: 'switchyard.tour', version: 1 }),
);

const WATCHED_AFTER_MS = 2500;

/** Marks everything on the screen as simulated, and leads a newcomer through it. */
export function PlantBanner(): ReactNode {
  return useHealth(({ site }) => site.simulated) && <Banner />;
}

/** Renders nothing: it is mounted beside a selected frame, which is how the tour hears of one. */
export function NoteFrameRead({ frame }: FrameProps): ReactNode {
  const decoded = useHealth(({ site }) => site.simulated) && frame.fields.length > 0;
  useEffect(() => {
    if (decoded) useTour.setState({ frame: true });
  }, [decoded]);
  return null;
}

function Banner(): ReactNode {
  const done = useTour();
  const route = useRoute();
  const canEdit = useCan('engineer');
  const [leaving, setLeaving] = useState(false);
  const breakers =
    useDevices()
      ?.filter(({ model }) => model === 'breaker')
      .slice(0, 4)
      .map(({ id }) => id) ?? [];
  const [breaker] = breakers;

  useEvent('command', ({ command }) => command.outcome === 'confirmed' && useTour.setState({ command: true }));
  useEffect(() => {
    const timer =
      route.screen === 'trends' ? setTimeout(() => useTour.setState({ trend: true }), WATCHED_AFTER_MS) : undefined;
    return () => clearTimeout(timer);
  }, [route.screen]);

  const steps = [
    {
      done: done.trend,
      label: t('Watch a trend move'),
      to: trendHref({
        pens: [{ model: 'breaker', point: 'current', by: 'device', devices: breakers }],
        period: MINUTE,
      }),
      hint: route.screen === 'trends' && t('New readings come in from the right.'),
    },
    {
      done: done.frame,
      label: t('Read a decoded frame'),
      to: href('trace', { device: breaker, direction: 'in' }),
      hint: route.screen === 'trace' && t('Click a row, then point at its bytes.'),
    },
    {
      done: done.command,
      label: t('Switch a breaker'),
      to: href(['devices', breaker ?? '']),
      hint: route.screen === 'devices' && route.path[0] === breaker && t('Press “switch…”, then watch the current.'),
    },
  ];
  const next = steps.find((step) => !step.done);
  const hint = steps.find((step) => !step.done && step.hint)?.hint;
  return (
    <section aria-label={t('Simulated plant')} className={styles.banner}>
      <FlaskConical />
      <strong>{t('Simulated plant')}</strong>
      <p className="truncate" aria-live="polite">
        {hint || t('Nothing here is real, so try anything.')}
      </p>
      {breaker && next && (
        <ol aria-label={t('First steps')} className={styles.steps}>
          {steps.map((step, index) => (
            <li key={step.label}>
              <a href={step.to} aria-current={step === next ? 'step' : undefined}>
                <span className={styles.number}>
                  {step.done ? <Check role="img" aria-hidden={false} aria-label={t('Done')} /> : index + 1}
                </span>
                {step.label}
              </a>
            </li>
          ))}
        </ol>
      )}
      {canEdit && (
        <Button small onClick={() => setLeaving(true)}>
          {t('Leave the simulation')}
        </Button>
      )}
      {leaving && (
        <Confirm
          title={t('Leave the simulated plant?')}
          confirmLabel={t('Go to the real site')}
          onClose={() => setLeaving(false)}
          onConfirm={() => call('demo.stop', {}).then(() => navigate(href('welcome')))}
        >
          <p>{t('It stops for every console. You can start it again for as long as the real site has no links.')}</p>
        </Confirm>
      )}
    </section>
  );
}
