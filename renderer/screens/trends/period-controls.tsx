import { CalendarRange, ChevronLeft, ChevronRight, Pause, Play, ZoomIn, ZoomOut } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { type Trend, USUAL_PERIOD } from '../../charts/pens.ts';
import type { TimeRange } from '../../charts/samples.ts';
import { DAY, HOUR, MINUTE, panned, zoomed } from '../../charts/scales.ts';
import { formatDuration, fromSiteTime, t, toSiteTime } from '../../i18n/index.ts';
import { Button, FormDialog, IconButton, Segmented, TextField } from '../../ui/index.ts';

const SPANS = [MINUTE, 5 * MINUTE, HOUR, 8 * HOUR, DAY, 7 * DAY, 30 * DAY];

interface PeriodProps {
  readonly period: Trend['period'];
  readonly range: TimeRange;
  onChange(period: Trend['period']): void;
}

export function PeriodControls({ period, range, onChange }: PeriodProps): ReactNode {
  const [choosing, setChoosing] = useState(false);
  const live = typeof period === 'number';
  const span = range.to - range.from;
  const zoom = (factor: number): void => {
    const next = zoomed(range, factor);
    onChange(live ? next.to - next.from : next);
  };
  return (
    <>
      <Segmented
        label={t('Up to now')}
        value={live ? String(period) : undefined}
        options={SPANS.map((one) => ({ value: String(one), label: formatDuration(one) }))}
        onChange={(one) => onChange(Number(one))}
      />
      <Button icon={CalendarRange} onClick={() => setChoosing(true)}>
        {t('Period…')}
      </Button>
      <Button
        icon={live ? Pause : Play}
        onClick={() => onChange(live ? range : (SPANS.find((one) => one >= span) ?? USUAL_PERIOD))}
      >
        {live ? t('Pause') : t('Go live')}
      </Button>
      <div>
        <IconButton icon={ChevronLeft} label={t('Earlier')} onClick={() => onChange(panned(range, -0.5))} />
        <IconButton icon={ZoomOut} label={t('Zoom out')} onClick={() => zoom(2)} />
        <IconButton icon={ZoomIn} label={t('Zoom in')} onClick={() => zoom(0.5)} />
        <IconButton
          icon={ChevronRight}
          label={t('Later')}
          disabled={live}
          onClick={() => onChange(panned(range, 0.5))}
        />
      </div>
      {choosing && <PeriodDialog range={range} onChange={onChange} onClose={() => setChoosing(false)} />}
    </>
  );
}

function PeriodDialog({ range, onChange, onClose }: Omit<PeriodProps, 'period'> & { onClose(): void }): ReactNode {
  const [from, setFrom] = useState(toSiteTime(range.from).slice(0, 19));
  const [to, setTo] = useState(toSiteTime(range.to).slice(0, 19));
  const submit = (): void => {
    const chosen = { from: fromSiteTime(from), to: fromSiteTime(to) };
    if (!(chosen.from < chosen.to)) throw new Error(t('Give two whole dates and times, the earlier one first.'));
    onChange(chosen);
  };
  return (
    <FormDialog title={t('Choose a period')} submitLabel={t('Show on the chart')} onSubmit={submit} onClose={onClose}>
      <TextField
        label={t('From')}
        type="datetime-local"
        step={1}
        max="9999-12-31T23:59:59"
        value={from}
        onChange={setFrom}
      />
      <TextField label={t('To')} type="datetime-local" step={1} max="9999-12-31T23:59:59" value={to} onChange={setTo} />
    </FormDialog>
  );
}
