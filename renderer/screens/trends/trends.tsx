import { ChartLine, Download, Plus } from 'lucide-react';
import { type ReactNode, useEffect, useMemo, useState } from 'react';
import { MOST_PENS, readTrend, TREND_FUNCTIONS, type Trend, type TrendFunction, trendHref } from '../../charts/pens.ts';
import { TrendChart } from '../../charts/trend-chart.tsx';
import { useTrend } from '../../charts/use-trend.ts';
import {
  type DeviceSummary,
  type ModelView,
  useConnected,
  useConnection,
  useDevices,
  useHealth,
  useModels,
} from '../../gateway/index.ts';
import { formatDateTime, formatDuration, t } from '../../i18n/index.ts';
import { navigate, Slot, useRoute, useTrendLines } from '../../shell/index.ts';
import {
  Badge,
  Button,
  EmptyState,
  ErrorNotice,
  Loading,
  Notice,
  PageHeader,
  Select,
  Spacer,
  saveCsv,
  Toolbar,
} from '../../ui/index.ts';
import { trendAsRows } from './export.ts';
import { PenChips } from './pen-chips.tsx';
import { PenDialog } from './pen-dialog.tsx';
import { PeriodControls } from './period-controls.tsx';
import styles from './trends.module.css';

/** So that coming back from another screen finds the same chart. */
let lastShown: { resets: number; address: string } | undefined;

function firstTrend(devices: readonly DeviceSummary[], models: readonly ModelView[]): string {
  const device = devices.find(({ online }) => online) ?? devices[0];
  const point = models.find(({ id }) => id === device?.model)?.points.find(({ kind }) => kind !== 'text');
  return trendHref({
    pens: device && point ? [{ model: device.model, point: point.name, by: 'device', devices: [device.id] }] : [],
  });
}

function functionName(fn: TrendFunction): string {
  return {
    avg: t('Average'),
    min: t('Minimum'),
    max: t('Maximum'),
    first: t('First'),
    last: t('Last'),
    sum: t('Sum'),
    count: t('Count'),
  }[fn];
}

export default function Trends(): ReactNode {
  const { query } = useRoute();
  const devices = useDevices();
  const models = useModels();
  const resets = useConnection((connection) => connection.resets);
  const trend = useMemo(() => readTrend(query), [query]);
  useEffect(() => {
    if (query.has('pens')) lastShown = trend.pens.length > 0 ? { resets, address: trendHref(trend) } : undefined;
    else if (devices && models)
      navigate(lastShown?.resets === resets ? lastShown.address : firstTrend(devices, models), { replace: true });
  }, [query, trend, devices, models, resets]);
  return query.has('pens') && models ? <Chart trend={trend} models={models} query={query.toString()} /> : <Loading />;
}

function Chart({ trend, models, query }: { trend: Trend; models: readonly ModelView[]; query: string }): ReactNode {
  const { pens, period, fn = 'avg', source } = trend;
  const data = useTrend(trend);
  const connected = useConnected();
  const sinks: string[] = JSON.parse(
    useHealth((health) => JSON.stringify(health.sinks.filter(({ trends }) => trends).map(({ id }) => id))) ?? '[]',
  );
  const [editing, setEditing] = useState<number>();
  const points = useMemo(
    () =>
      pens.map((pen) => ({
        ...pen,
        unit: models.find(({ id }) => id === pen.model)?.points.find(({ name }) => name === pen.point)?.unit,
      })),
    [pens, models],
  );
  const limits = useTrendLines(points);
  const totals = fn === 'sum' || fn === 'count';
  const banded = !totals && fn !== 'min' && fn !== 'max';
  // Each change is a step in the window's history, so that Back undoes a zoom.
  const change = (changes: Partial<Trend>): void => navigate(trendHref({ ...trend, ...changes }));
  const add = (
    <Button icon={Plus} disabled={pens.length >= MOST_PENS} onClick={() => setEditing(pens.length)}>
      {t('Add points')}
    </Button>
  );

  return (
    <>
      <PageHeader
        title={t('Trends')}
        detail={
          typeof period === 'number' ? (
            connected && <Badge>{t('Live')}</Badge>
          ) : (
            <span className="truncate">{`${formatDateTime(period.from)} – ${formatDateTime(period.to)}`}</span>
          )
        }
        actions={
          <>
            <Slot name="trendAction" props={{ query, points }} />
            <Button
              icon={Download}
              disabled={data.loading || data.series.every(({ samples }) => samples.length === 0)}
              onClick={() => saveCsv('trend', trendAsRows(data.series, fn))}
            >
              {t('Export CSV')}
            </Button>
          </>
        }
      />
      <Toolbar>
        <PeriodControls period={period} range={data.range} onChange={(next) => change({ period: next })} />
        <Spacer />
        <Select
          label={t('Function')}
          hideLabel
          value={fn}
          options={TREND_FUNCTIONS.map((value) => ({ value, label: functionName(value) }))}
          onChange={(next) => change({ fn: next })}
        />
        {(sinks.length > 0 || source) && (
          <Select
            label={t('Source')}
            hideLabel
            value={source ?? ''}
            options={[{ value: '', label: t('Local history') }, ...sinks]}
            onChange={(next) => change({ source: next || undefined })}
          />
        )}
      </Toolbar>
      {pens.length === 0 ? (
        <EmptyState icon={ChartLine} title={t('Nothing is charted')} action={add}>
          {t('Choose points and devices to see them live, or at any time in the past.')}
        </EmptyState>
      ) : (
        <>
          <Toolbar>
            <PenChips
              pens={pens}
              onEdit={setEditing}
              onRemove={(index) => change({ pens: pens.filter((_, place) => place !== index) })}
            />
            {add}
          </Toolbar>
          <div className={styles.body} aria-busy={data.loading}>
            <ErrorNotice error={data.error} title={t('Not all of this trend could be fetched')} />
            {data.leftOut > 0 && (
              <Notice tone="warning">
                {t('Lines left out: {{count, number}}. Choose fewer devices, or another tag.', { count: data.leftOut })}
              </Notice>
            )}
            <TrendChart
              {...data}
              label={t('Trend')}
              legend="table"
              lines={totals ? undefined : limits}
              empty={data.loading ? <Loading /> : undefined}
              onZoom={(range) => change({ period: range })}
            />
            <p className={styles.caption}>
              <strong>{source ? t('From the sink {{name}}', { name: source }) : t('From local history')}</strong>
              <span>
                {t('{{function}} for each {{bucket}}', {
                  function: functionName(fn),
                  bucket: formatDuration(data.every),
                })}
              </span>
              {banded && <span>{t('Shading spans the lowest and highest reading')}</span>}
              {data.series.some(({ steadyMs }) => steadyMs) && (
                <span>{t('Faint: no change was stored; a short outage looks the same')}</span>
              )}
              <Spacer />
              {data.loading ? t('Loading…') : t('Drag to zoom')}
            </p>
          </div>
        </>
      )}
      {editing !== undefined && (
        <PenDialog
          pen={pens[editing]}
          like={pens.at(-1)}
          room={MOST_PENS - pens.length + Number(editing < pens.length)}
          onClose={() => setEditing(undefined)}
          onChoose={(chosen) => change({ pens: [...pens.slice(0, editing), ...chosen, ...pens.slice(editing + 1)] })}
        />
      )}
    </>
  );
}
