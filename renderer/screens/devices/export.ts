import { titleOf } from '../../alarms/words.tsx';
import { call, type DeviceSummary, type ModelView, type PointView, pointLabel } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { type CsvCell, formatValue, saveCsv, timeCell, withUnit } from '../../ui/index.ts';
import { tagOf } from './listing.ts';
import type { Marks } from './marks.tsx';

/** The listed devices with their present values. A value that is not good is left empty. Without `chosen`, every point. */
export async function exportDevices(
  devices: readonly DeviceSummary[],
  models: readonly ModelView[],
  chosen: readonly string[],
  { alarms, lockouts }: Marks,
): Promise<void> {
  const live = new Map((await call('devices.list', {})).map((device) => [device.id, device]));
  const tags = [...new Set(devices.flatMap((device) => Object.keys(device.tags)))];
  // Models share a column only where both the words and the unit agree.
  const columns = new Map<string, Map<string, PointView>>();
  for (const { id, points } of models.filter(({ id }) => devices.some(({ model }) => model === id))) {
    for (const point of points.filter(({ name }) => chosen.length === 0 || chosen.includes(name))) {
      const usual = withUnit(pointLabel(point), point.unit);
      const heading = columns.get(usual)?.has(id) ? `${usual} (${point.name})` : usual;
      columns.set(heading, (columns.get(heading) ?? new Map()).set(id, point));
    }
  }
  const rows = devices.flatMap(({ id }): CsvCell[][] => {
    const device = live.get(id);
    if (!device) return [];
    const alarm = alarms.get(id);
    const newest = Object.values(device.points).reduce((last, { at }) => (at && at > last ? at : last), '');
    const values = [...columns.values()].map((ofModels) => {
      const point = ofModels.get(device.model);
      const state = point && device.points[point.name];
      if (!point || state?.quality !== 'good') return undefined;
      return point.labels || point.kind === 'boolean' ? formatValue(point, state.value) : state.value;
    });
    return [
      [
        ...[id, device.name, device.model, device.link, device.dtu, ...tags.map((tag) => tagOf(device, tag))],
        ...[device.online ? t('Online') : t('Offline'), alarm && titleOf(alarm), lockouts.get(id)?.note],
        ...[timeCell(newest || undefined), ...values],
      ],
    ];
  });
  const headings = [t('Id'), t('Name'), t('Model'), t('Link'), 'DTU', ...tags.map((tag) => `${t('Tag')}: ${tag}`)];
  saveCsv('devices', [
    [...headings, t('Presence'), t('Alarm'), t('Locked out'), t('Last reading'), ...columns.keys()],
    ...rows,
  ]);
}
