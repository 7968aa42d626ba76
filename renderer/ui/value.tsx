import { CircleOff, CircleQuestionMark, History } from 'lucide-react';
import type { ReactNode } from 'react';
import {
  type JsonValue,
  type PointState,
  type PointView,
  type PresenceView,
  useConnected,
  useNow,
} from '../gateway/index.ts';
import { formatAge, formatDateTime, formatNumber, type Time, t, toMillis } from '../i18n/index.ts';
import { classes } from './classes.ts';
import { Status } from './feedback.tsx';
import { lookOfSetBit, lookOfState, type StateLook } from './state-look.ts';
import styles from './value.module.css';

export type ValueTraits = Pick<PointView, 'kind' | 'unit' | 'labels' | 'decimals'> &
  Partial<Pick<PointView, 'name' | 'label'>>;

/** The model's word for a value, such as "closed" for 1. */
export function labelOf({ labels }: Pick<ValueTraits, 'labels'>, value: JsonValue): string | undefined {
  const keys = typeof value === 'boolean' ? [String(value), String(Number(value))] : [String(value)];
  const key = keys.find((candidate) => labels && Object.hasOwn(labels, candidate));
  return key === undefined ? undefined : labels?.[key];
}

function parts(point: ValueTraits, value: JsonValue): [text: string, unit?: string] {
  if (value === null) return ['—'];
  const label = labelOf(point, value);
  if (label !== undefined) return [label];
  // Not "on" and "off": only the model's labels may say what a bit means, and the Chinese for "on" also reads as "open".
  if (typeof value === 'boolean') return [value ? t('True') : t('False')];
  if (typeof value === 'number') return [formatNumber(value, point.decimals), point.unit];
  return point.kind !== 'text' && /^-?\d+$/.test(value) ? [formatNumber(BigInt(value)), point.unit] : [value];
}

function lookOf(point: ValueTraits, value: JsonValue): StateLook | undefined {
  const label = labelOf(point, value);
  if (label !== undefined) return lookOfState(label);
  return value === true ? (lookOfSetBit(point.name ?? '') ?? lookOfSetBit(point.label ?? '')) : undefined;
}

/** With its unit, for sentences. */
export function formatValue(point: ValueTraits, value: JsonValue): string {
  return parts(point, value).filter(Boolean).join(' ');
}

interface ValueProps {
  readonly point: ValueTraits;
  readonly state: PointState | undefined;
  /** Gives the unit a fixed width, so that figures line up in a column. */
  readonly aligned?: boolean | undefined;
  /** Leaves out the icon, where a `Quality` stands beside it. */
  readonly plain?: boolean | undefined;
}

/** A value with its unit. One that is not good never looks like one that is. */
export function Value({ point, state, aligned, plain }: ValueProps): ReactNode {
  const [text, unit] = parts(point, state?.value ?? null);
  const quality = state?.value === null || !state ? undefined : state.quality;
  const doubt = quality === 'stale' ? t('Stale') : quality === 'bad' ? t('Bad') : undefined;
  const Icon = quality === 'bad' ? CircleOff : History;
  // A position that is not known must not be drawn as open or closed.
  const look = state?.quality === 'good' ? lookOf(point, state.value) : undefined;
  return (
    <span className={styles.value} data-quality={quality} data-shape={look?.shape} title={state?.reason ?? doubt}>
      {doubt && !plain && <Icon role="img" aria-hidden={false} aria-label={doubt} />}
      {look && <look.icon />}
      <span className={styles.figure}>{text}</span>
      {(unit || aligned) && <span className={classes(styles.unit, aligned && styles.aligned)}> {unit}</span>}
    </span>
  );
}

export function Quality({ state }: { state: Pick<PointState, 'quality' | 'reason'> }): ReactNode {
  if (state.quality === 'good') return <span className="muted">{t('Good')}</span>;
  if (state.quality === 'stale')
    return (
      <Status tone="warning" icon={History}>
        {t('Stale')}
      </Status>
    );
  return (
    <Status tone="danger" icon={CircleOff} title={state.reason}>
      {t('Bad')}
    </Status>
  );
}

/** How long ago, on the gateway's clock. It counts up by itself. */
export function Age({ at }: { at: Time | null | undefined }): ReactNode {
  const now = useNow();
  if (at === null || at === undefined) return <span className="muted">—</span>;
  const age = now - toMillis(at);
  // A device's own clock can run ahead, which must not read as "now" for hours.
  return (
    <span className="muted" title={formatDateTime(at)}>
      {age < -5000 ? t('in the future') : formatAge(age)}
    </span>
  );
}

export function Presence({ device }: { device: Pick<PresenceView, 'online' | 'reason'> }): ReactNode {
  if (!useConnected()) return <Status icon={CircleQuestionMark}>{t('Unknown')}</Status>;
  return device.online ? (
    <Status>{t('Online')}</Status>
  ) : (
    <Status tone="warning" title={device.reason}>
      {t('Offline')}
    </Status>
  );
}
