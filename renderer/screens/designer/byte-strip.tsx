import { type KeyboardEvent, type PointerEvent, type ReactNode, useId, useRef, useState } from 'react';
import { t } from '../../i18n/index.ts';
import type { ByteRange } from '../../ui/index.ts';
import styles from './designer.module.css';

export interface Stretch extends ByteRange {
  readonly name?: string | undefined;
  readonly value?: string | undefined;
}

interface ByteStripProps {
  readonly hex: string;
  readonly asText: boolean;
  /** In order, and not overlapping. */
  readonly fields: readonly Stretch[];
  readonly selected: ByteRange | undefined;
  /** A click or an arrow key. */
  onPick(offset: number): void;
  /** A drag, or either of those with Shift. */
  onRange(range: ByteRange): void;
}

const STEPS: Readonly<Record<string, number>> = { ArrowLeft: -1, ArrowRight: 1, Home: -Infinity, End: Infinity };

/** Each byte in no field stands alone, so that the strip can wrap anywhere among them. */
function stretchesOf(fields: readonly Stretch[], length: number): Stretch[] {
  const stretches: Stretch[] = [];
  for (let at = 0; at < length; at = stretches.at(-1)?.end ?? length)
    stretches.push(fields.find(({ start, end }) => start === at && end > at) ?? { start: at, end: at + 1 });
  return stretches;
}

function glyphOf(byte: string): string {
  const code = Number.parseInt(byte, 16);
  return code === 0x20 ? '␣' : code > 0x20 && code < 0x7f ? String.fromCharCode(code) : byte;
}

export function ByteStrip({ hex, asText, fields, selected, onPick, onRange }: ByteStripProps): ReactNode {
  const id = useId();
  const bytes = hex.match(/../g) ?? [];
  const [cursor, setCursor] = useState(0);
  const anchor = useRef(0);
  const dragging = useRef(false);
  function reach(offset: number, extend: boolean): void {
    setCursor(offset);
    if (extend) return onRange({ start: Math.min(anchor.current, offset), end: Math.max(anchor.current, offset) + 1 });
    anchor.current = offset;
    onPick(offset);
  }
  function onPointer(event: PointerEvent): void {
    const offset = Number((event.target as HTMLElement).closest<HTMLElement>('[data-offset]')?.dataset.offset);
    const pressed = event.type === 'pointerdown';
    dragging.current = event.buttons === 1 && (pressed ? offset >= 0 : dragging.current);
    if (dragging.current && offset >= 0 && (pressed || offset !== cursor)) reach(offset, !pressed || event.shiftKey);
  }
  function onKeyDown(event: KeyboardEvent): void {
    const step = event.key === ' ' ? 0 : STEPS[event.key];
    if (step === undefined) return;
    event.preventDefault();
    reach(Math.max(0, Math.min(bytes.length - 1, cursor + step)), event.shiftKey);
  }
  return (
    <div
      role="listbox"
      tabIndex={0}
      aria-label={t('Bytes')}
      aria-multiselectable
      aria-orientation="horizontal"
      aria-activedescendant={`${id}-${Math.min(cursor, bytes.length - 1)}`}
      className={styles.strip}
      onPointerDown={onPointer}
      onPointerMove={onPointer}
      onKeyDown={onKeyDown}
    >
      {stretchesOf(fields, bytes.length).map(({ start, end, name, value }) => (
        <div key={start} role="none" className={styles.stretch} data-named={name !== undefined || undefined}>
          <div role="none" className={styles.bytes}>
            {bytes.slice(start, end).map((byte, index) => {
              const offset = start + index;
              return (
                // biome-ignore lint/a11y/useFocusableInteractive: the list keeps the focus and points at its option
                <div
                  key={offset}
                  id={`${id}-${offset}`}
                  role="option"
                  aria-label={`${t('Byte {{first}}', { first: offset })}: ${asText ? glyphOf(byte) : byte} ${name ?? ''}`}
                  aria-selected={!!selected && offset >= selected.start && offset < selected.end}
                  data-offset={offset}
                  data-cursor={offset === cursor || undefined}
                  className={styles.byte}
                >
                  <small>{offset}</small>
                  {asText ? glyphOf(byte) : byte}
                </div>
              );
            })}
          </div>
          <div aria-hidden data-offset={start} className={styles.caption} title={name && `${name}: ${value}`}>
            {name}
          </div>
        </div>
      ))}
    </div>
  );
}
