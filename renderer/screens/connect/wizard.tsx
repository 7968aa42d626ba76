import { Check } from 'lucide-react';
import { type ComponentType, type ReactNode, useEffect } from 'react';
import { create } from 'zustand';
import { listAt } from '../../forms/index.ts';
import { dropUnusedSecrets } from '../../forms/secrets.tsx';
import { useHealth, useQuery } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { fetchLibraryEntry } from '../../models/library.tsx';
import { href, navigate, useRoute } from '../../shell/index.ts';
import {
  Button,
  ErrorNotice,
  guardUnload,
  Loading,
  Notice,
  PageHeader,
  useAction,
  useUnsavedGuard,
} from '../../ui/index.ts';
import styles from './connect.module.css';
import { DtuStep } from './dtu-step.tsx';
import { planOfLibrary } from './library-plan.ts';
import { LinkStep } from './link-step.tsx';
import { NameStep } from './name-step.tsx';
import { type Plan, planOn, type Step, stepsOf } from './plan.ts';
import { PointsStep } from './points-step.tsx';
import { StationStep } from './station-step.tsx';
import { Moves, type StepProps } from './step.tsx';
import { Ways } from './ways.tsx';

/** It outlives the screen, so that a look at the trace loses nothing. */
const usePlan = create<{ plan?: Plan | undefined; simulated?: boolean | undefined }>(() => ({}));

const PAGES: Record<Step, ComponentType<StepProps>> = {
  link: LinkStep,
  dtu: DtuStep,
  station: StationStep,
  points: PointsStep,
  name: NameStep,
};

const hasPoints = (plan: Plan | undefined): boolean => !!plan && listAt(plan.draft, 'points').length > 0;
guardUnload(() => hasPoints(usePlan.getState().plan));

function begin(plan: Plan | undefined): void {
  const left = usePlan.getState().plan;
  usePlan.setState({ plan });
  // A secret that stays behind harms nothing.
  if (left) dropUnusedSecrets(left.link).catch(() => {});
}

function update(changes: Partial<Plan>): void {
  usePlan.setState(({ plan }) => ({ plan: plan && { ...plan, ...changes } }));
}

/** `?link=ID`, with `&dtu=REGISTRATION` or without, starts at one more device on that link, and `?library=ID` at that model. */
export default function Wizard(): ReactNode {
  const { data, error, refresh } = useQuery('site.get', {}, { on: ['site'] });
  const simulated = useHealth(({ site }) => site.simulated);
  const { query } = useRoute();
  const { plan } = usePlan();
  const site = data?.site;
  const guard = useUnsavedGuard(hasPoints(plan), t('The points that you have entered are lost.'));
  useEffect(() => {
    // A plan for the simulated plant is none for the real site.
    if (simulated !== undefined && simulated !== usePlan.getState().simulated)
      usePlan.setState({ plan: undefined, simulated });
  }, [simulated]);
  useEffect(() => {
    if (!site || simulated === undefined || !query.has('link')) return;
    const link = site.links.find(({ id }) => String(id) === query.get('link'));
    guard.confirm(() => begin(link && planOn(site, link, query.get('dtu') ?? undefined)));
    navigate(href('connect'), { replace: true });
  }, [site, query, simulated]);
  const fromLibrary = useAction(async (id: string) => {
    const entry = await fetchLibraryEntry(id);
    if (site) guard.confirm(() => begin(planOfLibrary(site, entry)));
  });
  useEffect(() => {
    const id = query.get('library');
    if (!site || simulated === undefined || id === null) return;
    void fromLibrary.run(id);
    navigate(href('connect'), { replace: true });
  }, [site, query, simulated]);
  if (!site || query.has('link') || query.has('library') || fromLibrary.busy)
    return error ? <ErrorNotice error={error} onRetry={refresh} /> : <Loading />;

  const steps = plan ? stepsOf(site, plan) : [];
  const Page = plan && PAGES[plan.step];
  const titles = {
    link: t('Connection'),
    dtu: 'DTU',
    station: t('Find the device'),
    points: t('Points'),
    name: t('Name and save'),
  };
  const at = plan ? steps.indexOf(plan.step) : 0;

  function move(by: number): void {
    const now = usePlan.getState().plan;
    if (!now || !site || now.step !== plan?.step) return;
    const all = stepsOf(site, now);
    const step = all[all.indexOf(now.step) + by];
    if (step) update({ step });
    else if (by > 0) begin(undefined);
    else guard.confirm(() => begin(undefined));
  }

  return (
    <>
      <PageHeader
        title={t('Connect a device')}
        parent={{ title: t('Connections'), href: href('connections') }}
        detail={
          <ol className={styles.steps}>
            {steps.map((step, index) => (
              <li key={step} aria-current={index === at ? 'step' : undefined}>
                <span className={styles.number}>{index < at ? <Check /> : index + 1}</span>
                {titles[step]}
              </li>
            ))}
          </ol>
        }
        actions={plan && <Button onClick={() => guard.confirm(() => begin(undefined))}>{t('Start over')}</Button>}
      />
      {simulated && (
        <Notice banner>{t('This changes the simulated plant only. Leave it first to connect real devices.')}</Notice>
      )}
      {guard.dialog}
      {!plan && <ErrorNotice error={fromLibrary.error} />}
      {Page ? (
        <Moves value={{ back: () => move(-1), next: () => move(1) }}>
          <Page {...{ plan, site, update }} />
        </Moves>
      ) : (
        <Ways site={site} onChoose={begin} />
      )}
    </>
  );
}
