import type { PointerEvent, ReactNode } from 'react';
import { classes } from './classes.ts';
import styles from './hex-view.module.css';

/** From `start` up to, but not including, `end`. */
export interface ByteRange {
  readonly start: number;
  readonly end: number;
}

interface HexViewProps {
  readonly label: string;
  readonly hex: string;
  /** Underlined each as one piece, so that the fields can be told apart. */
  readonly ranges?: readonly ByteRange[] | undefined;
  readonly lit?: ByteRange | undefined;
  readonly perLine?: number | undefined;
  /** The byte under the pointer; undefined when it leaves. */
  onPoint?(offset: number | undefined, event: PointerEvent): void;
  onPress?(offset: number, event: PointerEvent): void;
}

const within = (range: ByteRange | undefined, offset: number): boolean =>
  !!range && offset >= range.start && offset < range.end;

/** `0a1b` as `0a 1b`, cut after `limit` bytes. */
export function spacedHex(hex: string, limit = Infinity): string {
  const bytes = hex.slice(0, limit * 2).match(/../g) ?? [];
  return bytes.join(' ') + (hex.length > limit * 2 ? ' …' : '');
}

/** Offsets, bytes and their ASCII. */
export function HexView({ label, hex, ranges = [], lit, perLine = 16, onPoint, onPress }: HexViewProps): ReactNode {
  const length = Math.floor(hex.length / 2);
  const lines = Array.from({ length: Math.ceil(length / perLine) }, (_, line) =>
    Array.from({ length: Math.min(perLine, length - line * perLine) }, (_, column) => line * perLine + column),
  );
  const byteAt = (offset: number): string => hex.slice(offset * 2, offset * 2 + 2);
  const offsetOf = (event: PointerEvent): number | undefined => {
    const offset = (event.target as HTMLElement).dataset.offset;
    return offset === undefined ? undefined : Number(offset);
  };
  return (
    <figure
      aria-label={label}
      className={styles.hex}
      onPointerOver={(event) => onPoint?.(offsetOf(event), event)}
      onPointerLeave={(event) => onPoint?.(undefined, event)}
      onPointerDown={(event) => {
        const offset = offsetOf(event);
        if (offset !== undefined) onPress?.(offset, event);
      }}
    >
      {lines.map((offsets) => (
        <div key={offsets[0]} className={styles.line}>
          <span className={styles.aside}>{String(offsets[0]).padStart(3, '0')}</span>
          <span className={styles.bytes} style={{ width: `${perLine * 3}ch` }}>
            {offsets.map((offset) => {
              const range = ranges.find((candidate) => within(candidate, offset));
              return (
                <span
                  key={offset}
                  data-offset={offset}
                  data-lit={within(lit, offset) || undefined}
                  className={classes(
                    styles.byte,
                    range && styles.inRange,
                    range?.start === offset && styles.first,
                    range?.end === offset + 1 && styles.last,
                  )}
                >
                  {byteAt(offset)}
                </span>
              );
            })}
          </span>
          <span aria-hidden className={styles.aside}>
            {offsets.map((offset) => {
              const code = Number.parseInt(byteAt(offset), 16);
              return (
                <span key={offset} data-offset={offset} className={classes(within(lit, offset) && styles.litText)}>
                  {code >= 0x20 && code < 0x7f ? String.fromCharCode(code) : '·'}
                </span>
              );
            })}
          </span>
        </div>
      ))}
    </figure>
  );
}
