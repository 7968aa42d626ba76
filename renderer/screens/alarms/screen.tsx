import { Bell } from 'lucide-react';
import { lazy, useMemo } from 'react';
import type { ChartLine } from '../../charts/series.ts';
import { useQuery } from '../../gateway/index.ts';
import { formatNumber, t } from '../../i18n/index.ts';
import type { ChartedPoint, Screen } from '../../shell/index.ts';
import { AlarmCount, AlarmStrip } from './annunciator.tsx';
import { DeviceFlag } from './device-flag.tsx';

export const screen: Screen = {
  route: 'alarms',
  title: () => t('Alarms'),
  icon: Bell,
  order: 40,
  role: 'viewer',
  component: lazy(() => import('./alarms.tsx')),
  statusItem: AlarmCount,
  banner: AlarmStrip,
  deviceAction: DeviceFlag,
  deviceSection: lazy(() => import('./device-alarms.tsx')),
  settingsSection: lazy(() => import('./alert-settings.tsx')),
  useTrendLines: useLimitLines,
};

/** More would hide the trend itself. */
const MOST_LINES = 8;

function useLimitLines(charted: readonly ChartedPoint[]): readonly ChartLine[] {
  const points = charted.map(({ model, point, devices }) => ({ model, point, devices: devices && [...devices] }));
  const { data } = useQuery('alarms.limits', { points }, { on: ['site'], enabled: points.length > 0 });
  return useMemo(() => {
    const lines = (data ?? []).flatMap(({ test, value, unit, priority }): ChartLine[] => {
      if (typeof value !== 'number' || (test !== 'above' && test !== 'below')) return [];
      const level = [formatNumber(value), unit].filter(Boolean).join(' ');
      const label = test === 'above' ? t('Alarm above {{level}}', { level }) : t('Alarm below {{level}}', { level });
      return [{ value, unit, label, tone: priority === 'high' ? 'danger' : 'warning' }];
    });
    return [...new Map(lines.map((line) => [line.label, line])).values()].slice(0, MOST_LINES);
  }, [data]);
}
