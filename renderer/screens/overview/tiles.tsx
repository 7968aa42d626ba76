import { Lock, PinOff } from 'lucide-react';
import { lazy, type ReactNode, Suspense } from 'react';
import { type Alarm, useCurrentAlarms, worstOf } from '../../alarms/current.ts';
import { trendHref, USUAL_PERIOD } from '../../charts/pens.ts';
import { Sparkline } from '../../charts/sparkline.tsx';
import { useTrend } from '../../charts/use-trend.ts';
import {
  CommandButton,
  OutcomeStatus,
  orderInWords,
  SettleButton,
  useCommands,
  useSettledTest,
} from '../../commands/index.ts';
import {
  type DeviceSummary,
  type DeviceView,
  type ModelView,
  type PointState,
  type PointView,
  pointLabel,
  useConnected,
  useDevices,
  useLiveDevice,
  useModels,
} from '../../gateway/index.ts';
import { actorName, formatDateTime, formatDuration, t } from '../../i18n/index.ts';
import type { Lockout } from '../../lockouts/use-lockouts.ts';
import { href } from '../../shell/index.ts';
import { Age, Button, Status, Value } from '../../ui/index.ts';
import type { Subject } from './groups.ts';
import styles from './overview.module.css';
import { InView, TileFrame } from './tile-frame.tsx';

const TrendPlot = lazy(() => import('./trend-plot.tsx'));

/** More do not fit; the device's page has them all. */
const MOST_BUTTONS = 2;

interface TileProps {
  readonly subject: Subject;
  readonly lockouts: readonly Lockout[] | undefined;
  readonly tools: ReactNode;
  readonly onUnpin: (() => void) | undefined;
}

interface DeviceTileProps {
  readonly device: DeviceSummary;
  readonly tools: ReactNode;
}

export function Tile({ subject, lockouts, tools, onUnpin }: TileProps): ReactNode {
  const devices = useDevices();
  const models = useModels();
  const gone = (title: string, why: string): ReactNode => (
    <TileFrame kind="gone" title={title} tools={tools}>
      <p className="muted">{why}</p>
      {onUnpin && !tools && (
        <Button small icon={PinOff} onClick={onUnpin}>
          {t('Unpin')}
        </Button>
      )}
    </TileFrame>
  );
  const pointOf = (model: string, name: string): PointView | undefined =>
    models?.find(({ id }) => id === model)?.points.find((point) => point.name === name);

  if (subject.kind === 'trend') {
    const pens = subject.pens.filter(({ model, point }) => pointOf(model, point));
    if (pens.length === 0) return gone(subject.title, t('Its points have been removed.'));
    const title = `${subject.title} · ${formatDuration(subject.period)}`;
    return (
      <TileFrame kind="trend" title={title} to={trendHref({ ...subject, pens })} tools={tools}>
        <InView className={styles.plot}>
          <Suspense>
            <TrendPlot subject={{ ...subject, pens }} />
          </Suspense>
        </InView>
      </TileFrame>
    );
  }
  const device = devices?.find(({ id }) => id === subject.device);
  const model = models?.find(({ id }) => id === device?.model);
  if (!device || !model) return gone(subject.device, t('This device has been removed.'));
  if (subject.kind === 'switch') {
    const lockout = lockouts?.find((one) => one.device === device.id);
    return <SwitchTile {...{ device, model, lockout, tools }} />;
  }
  const point = pointOf(model.id, subject.point);
  if (!point) return gone(device.name ?? device.id, t('It no longer has “{{point}}”.', { point: subject.point }));
  return <ValueTile device={device} point={point} tools={tools} />;
}

/** The most urgent active alarm of a device; with `point`, of those that concern that point. */
function useAlarmOn(device: string, point?: string): Alarm | undefined {
  const found = useCurrentAlarms()?.alarms.filter(
    (alarm) => alarm.active && alarm.device === device && (!point || !alarm.point || alarm.point === point),
  );
  return worstOf(found ?? []);
}

function doubtOf(live: DeviceView | undefined, state: PointState | undefined, connected: boolean): string | undefined {
  if (!live || state?.quality === 'good') return undefined;
  // Without the gateway, nobody knows whether the device is online.
  if (connected && !live.online) return t('Offline');
  return state && (state.quality === 'stale' ? t('Stale') : t('Bad'));
}

interface ReadingProps {
  readonly device: string;
  /** A switch may have none. */
  readonly point: PointView | undefined;
  /** Beside the figure. */
  readonly children?: ReactNode;
}

/** A figure and its point's name. One that is not good says why, and how old it is. */
function Reading({ device, point, children }: ReadingProps): ReactNode {
  const live = useLiveDevice(device);
  const state = point && live?.points[point.name];
  const doubt = doubtOf(live, state, useConnected());
  return (
    <>
      <p className={styles.name}>
        <span className="truncate">{point ? pointLabel(point) : t('Position not reported')}</span>
        {doubt && (
          <>
            <Status tone="warning" title={live?.reason ?? state?.reason}>
              {doubt}
            </Status>
            {state?.at && <Age at={state.at} />}
          </>
        )}
      </p>
      <div className={styles.reading}>
        <p className={`${styles.figure} truncate`}>
          {point ? <Value plain point={point} state={state} /> : <span className="muted">—</span>}
        </p>
        {children}
      </div>
    </>
  );
}

function ValueTile({ device, point, tools }: DeviceTileProps & { point: PointView }): ReactNode {
  const alarm = useAlarmOn(device.id, point.name);
  return (
    <TileFrame
      kind="value"
      title={device.name ?? device.id}
      subtitle={pointLabel(point)}
      to={href(['devices', device.id])}
      {...{ alarm, tools }}
    >
      <Reading device={device.id} point={point} />
      <InView className={styles.spark}>{point.kind !== 'text' && <RecentPast device={device} point={point} />}</InView>
    </TileFrame>
  );
}

function RecentPast({ device, point }: { device: DeviceSummary; point: PointView }): ReactNode {
  const pens = [{ model: device.model, point: point.name, by: 'device', devices: [device.id] }];
  const { series, range, every } = useTrend({ pens, period: USUAL_PERIOD }, 60);
  return <Sparkline samples={[]} {...series[0]} range={range} every={every} />;
}

interface SwitchProps extends DeviceTileProps {
  readonly model: ModelView;
  readonly lockout: Lockout | undefined;
}

function SwitchTile({ device, model, lockout, tools }: SwitchProps): ReactNode {
  const live = useLiveDevice(device.id);
  const alarm = useAlarmOn(device.id);
  const { records } = useCommands(device.id);
  const isSettled = useSettledTest(live);
  const position = model.commands.flatMap(
    ({ feedback }) => model.points.find(({ name }) => name === feedback?.point) ?? [],
  )[0];
  const switching = model.commands.filter(({ feedback }) => feedback?.point === position?.name);
  const switches = (name: string): boolean => switching.some((command) => command.name === name);
  const doubt = live?.doubts?.find(({ commands }) => commands.some(switches))?.command;
  const latest = records.find(({ kind, name }) => kind === 'command' && switches(name));
  // Only a command that is under way goes before a doubt: no later outcome may hide one.
  const last = latest && !latest.outcome ? latest : (doubt ?? latest);
  return (
    <TileFrame
      kind="switch"
      title={device.name ?? device.id}
      subtitle={t('Commands')}
      to={href(['devices', device.id])}
      tone={doubt && 'danger'}
      action={live && doubt && <SettleButton device={live} command={doubt} />}
      {...{ alarm, tools }}
    >
      <Reading device={device.id} point={position}>
        <p
          role="status"
          className={styles.outcome}
          title={last && [orderInWords(last, model), formatDateTime(last.at), last.reason].filter(Boolean).join(' · ')}
        >
          {last && <OutcomeStatus record={last} settled={isSettled(last)} />}
        </p>
      </Reading>
      <div className={styles.commands}>
        {lockout ? (
          <Status tone="warning" icon={Lock} title={`${actorName(lockout.by)}: ${lockout.note}`}>
            {t('Locked out')}
          </Status>
        ) : (
          live &&
          switching
            .slice(0, MOST_BUTTONS)
            .map((command) => <CommandButton small key={command.name} device={live} model={model} command={command} />)
        )}
      </div>
    </TileFrame>
  );
}
