import { ArrowLeft } from 'lucide-react';
import { createContext, type ReactNode, useContext, useEffect, useRef } from 'react';
import { t } from '../../i18n/index.ts';
import { Button, ErrorNotice, PageBody, Spacer, useAction } from '../../ui/index.ts';
import styles from './connect.module.css';
import type { Plan, SiteData } from './plan.ts';

export interface StepProps {
  readonly plan: Plan;
  readonly site: SiteData;
  update(changes: Partial<Plan>): void;
}

export const Moves = createContext<{ back(): void; next(): void }>({ back() {}, next() {} });

interface StepPageProps {
  readonly nextLabel?: string | undefined;
  /** Beside the main button. */
  readonly action?: ReactNode;
  readonly error?: Error | undefined;
  /** A rejection is shown, and the wizard stays on this step. */
  onNext?(): unknown;
  readonly children: ReactNode;
}

export function StepPage({ nextLabel, action, error, onNext, children }: StepPageProps): ReactNode {
  const { back, next } = useContext(Moves);
  const page = useRef<HTMLDivElement>(null);
  // The button that led here is gone, and the keyboard would start again from the navigation.
  useEffect(() => page.current?.querySelector<HTMLElement>('[tabindex]')?.focus(), []);
  const go = useAction(async () => {
    await onNext?.();
    next();
  });
  return (
    <>
      <div ref={page} className={styles.page} onInput={go.clearError}>
        <PageBody>{children}</PageBody>
      </div>
      <div className={styles.footer}>
        <Button icon={ArrowLeft} onClick={back}>
          {t('Back')}
        </Button>
        <ErrorNotice error={go.error ?? error} />
        <Spacer />
        {action}
        <Button variant="primary" busy={go.busy} onClick={() => go.run()}>
          {nextLabel ?? t('Next')}
        </Button>
      </div>
    </>
  );
}
