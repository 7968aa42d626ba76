// What history has of a device's currents around a moment.
import type { Micros } from '../../base/time.ts';
import type { Point } from '../../base/values/point.ts';
import type { History, StoredRow } from '../../history/contract.ts';
import type { Model } from '../../site/model.ts';

const MAX_ROWS = 2000;
/** A device that sends only changes may have been steady for long. Each reading is given with its own time. */
const LOOK_AROUND: Micros = 3600e6;

export interface Sample {
  readonly at: Micros;
  readonly value: number;
}

export interface Current {
  readonly point: string;
  readonly before: Sample | undefined;
  readonly after: Sample | undefined;
  /** These two are of the readings within `span` of the moment. */
  readonly highest: Sample | undefined;
  readonly last: Sample | undefined;
}

const isCurrent = ({ kind, unit = '' }: Point): boolean => kind === 'number' && /^([mk]?A|安培?)$/i.test(unit.trim());

export async function currentsAround(
  history: Pick<History, 'rows'>,
  { model, device, at, span }: { model: Model; device: string; at: Micros; span: Micros },
  signal: AbortSignal,
): Promise<Current[]> {
  const points = model.points.filter(isCurrent);
  if (points.length === 0) return [];
  const rows = (from: Micros, to: Micros, newest: boolean): Promise<StoredRow[]> =>
    history.rows({ model: model.id, device, from, to, newest, limit: MAX_ROWS }, signal);
  const earlier = await rows(at - LOOK_AROUND, at, true);
  const later = await rows(at, at + LOOK_AROUND, false);
  const isNear = (sample: Sample): boolean => Math.abs(sample.at - at) <= span;
  return points.map(({ name }) => {
    const [before = [], after = []] = [earlier, later].map((stored) =>
      stored.flatMap(({ at, values }) => (typeof values[name] === 'number' ? [{ at, value: values[name] }] : [])),
    );
    const [highest] = [...before, ...after].filter(isNear).sort((a, b) => Math.abs(b.value) - Math.abs(a.value));
    return { point: name, before: before.at(-1), after: after[0], highest, last: after.filter(isNear).at(-1) };
  });
}
