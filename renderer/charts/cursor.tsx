import { type KeyboardEvent, type PointerEvent, type ReactNode, useId, useState } from 'react';
import { formatDateTime, formatDuration, formatTime, t } from '../i18n/index.ts';
import styles from './chart.module.css';
import type { PlotLayout } from './plot.tsx';
import type { TimeRange } from './samples.ts';
import { panned, SECOND, zoomed } from './scales.ts';

interface CursorProps {
  readonly label: string;
  readonly range: TimeRange;
  readonly every: number;
  readonly layout: PlotLayout;
  /** Where the cursor is, from 0 to 1. It keeps its place while a live chart moves under it. */
  readonly position: number | undefined;
  /** The values under the cursor, for screen readers. */
  readonly readout: string;
  onMove(position: number | undefined): void;
  readonly onZoom: ((range: TimeRange) => void) | undefined;
}

const KEY_STEP = 0.02;
const NARROWEST_DRAG = 0.008;
const clamp = (position: number): number => Math.min(1, Math.max(0, position));

/** Reads values and selects a stretch of time, by pointer or by keyboard. */
export function Cursor({ label, range, every, layout, position, readout, onMove, onZoom }: CursorProps): ReactNode {
  const [anchor, setAnchor] = useState<number>();
  const helpId = useId();
  const timeAt = (place: number): number => Math.round(range.from + place * (range.to - range.from));
  const selection =
    anchor === undefined || position === undefined
      ? undefined
      : { start: Math.min(anchor, position), end: Math.max(anchor, position) };

  const zoomToSelection = (): void => {
    setAnchor(undefined);
    if (!selection || selection.end - selection.start < NARROWEST_DRAG) return;
    onZoom?.(zoomed({ from: timeAt(selection.start), to: timeAt(selection.end) }, 1));
  };
  const placeOf = (event: PointerEvent): number => {
    const box = event.currentTarget.getBoundingClientRect();
    return clamp((event.clientX - box.left) / box.width);
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const here = position ?? 1;
    const move = (to: number): void => {
      setAnchor(event.shiftKey && onZoom ? (anchor ?? here) : undefined);
      onMove(clamp(to));
    };
    const zoomIn = (): void => onZoom?.(zoomed(range, 0.5, timeAt(here)));
    const action = {
      ArrowLeft: () => move(here - KEY_STEP),
      ArrowRight: () => move(here + KEY_STEP),
      Home: () => move(0),
      End: () => move(1),
      Enter: zoomToSelection,
      Escape: () => setAnchor(undefined),
      PageUp: () => onZoom?.(panned(range, -0.5)),
      PageDown: () => onZoom?.(panned(range, 0.5)),
      '+': zoomIn,
      '=': zoomIn,
      '-': () => onZoom?.(zoomed(range, 2, timeAt(here))),
    }[event.key];
    if (!action) return;
    event.preventDefault();
    action();
  };

  const at = timeAt(position ?? 1);
  const time = every < SECOND ? formatTime(at, 'millisecond') : formatDateTime(at);
  return (
    <div
      role="slider"
      tabIndex={0}
      aria-label={label}
      aria-describedby={helpId}
      aria-valuemin={0}
      aria-valuemax={100}
      aria-valuenow={Math.round((position ?? 1) * 100)}
      aria-valuetext={position === undefined ? undefined : `${time}: ${readout}`}
      className={styles.cursorArea}
      style={layout.inset}
      onKeyDown={onKeyDown}
      onBlur={() => {
        setAnchor(undefined);
        onMove(undefined);
      }}
      onPointerMove={(event) => onMove(placeOf(event))}
      onPointerLeave={() => onMove(undefined)}
      onPointerDown={(event) => {
        if (event.button !== 0 || !onZoom) return;
        event.currentTarget.setPointerCapture(event.pointerId);
        setAnchor(placeOf(event));
      }}
      onPointerUp={zoomToSelection}
      onPointerCancel={() => setAnchor(undefined)}
    >
      {selection && (
        <div
          className={styles.selection}
          style={{ left: `${selection.start * 100}%`, right: `${(1 - selection.end) * 100}%` }}
        />
      )}
      {position !== undefined && (
        <div className={styles.cursor} style={{ left: `${position * 100}%` }}>
          <span style={{ translate: `${-position * 100}% 0` }}>
            {selection && selection.end > selection.start
              ? formatDuration(timeAt(selection.end) - timeAt(selection.start))
              : time}
          </span>
        </div>
      )}
      <span id={helpId} className={styles.help}>
        {onZoom
          ? t('Arrows read values. Shift+arrows select, Enter zooms in. + and - zoom, Page Up and Page Down move.')
          : t('Arrows read values.')}
      </span>
    </div>
  );
}
