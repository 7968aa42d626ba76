// Points that are positions or modes, not quantities: they are charted as steps between named levels.
import type { ModelView, PointView } from '../gateway/index.ts';
import { t } from '../i18n/index.ts';
import type { Pen } from './pens.ts';

/** The word for each level. */
export type States = Readonly<Record<number, string>>;

export function pointOf(models: readonly ModelView[] | undefined, { model, point }: Pen): PointView | undefined {
  return models?.find(({ id }) => id === model)?.points.find(({ name }) => name === point);
}

/** Undefined for a quantity, even one that has a word for a value or two. */
export function statesOf(point: Pick<PointView, 'kind' | 'labels' | 'unit'> | undefined): States | undefined {
  const { kind, labels, unit } = point ?? {};
  if (kind === 'boolean')
    return { 0: labels?.false ?? labels?.[0] ?? t('False'), 1: labels?.true ?? labels?.[1] ?? t('True') };
  const levels = Object.entries(labels ?? {}).filter(([level]) => Number.isFinite(Number(level)));
  return levels.length > 0 && !unit ? Object.fromEntries(levels) : undefined;
}
