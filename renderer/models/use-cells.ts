// The keyboard and the clipboard in a table whose cells are fields.
import { type ClipboardEvent, type FocusEvent, type KeyboardEvent, useRef, useState } from 'react';

export interface Place {
  readonly index: number;
  readonly key: string;
}

interface Moves {
  /** The indexes of the rows that are shown. */
  readonly rows: readonly number[];
  /** Enter in the last row. */
  onPastEnd(): void;
  /** Several cells of a spreadsheet, for the rows from `place` on. */
  onPaste(place: Place, rows: readonly number[], text: string): void;
}

export interface Cells {
  readonly place: Place | undefined;
  goTo(place: Place): void;
  refOf(place: Place): (control: HTMLInputElement | null) => void;
  /** For the element around the table. */
  listeners(moves: Moves): {
    onKeyDown(event: KeyboardEvent): void;
    onPaste(event: ClipboardEvent): void;
    onFocus(event: FocusEvent): void;
  };
}

const PAGE = 15;

function placeOf(target: EventTarget): Place | undefined {
  const { row, column } = (target as HTMLElement).dataset;
  return row && column ? { index: Number(row), key: column } : undefined;
}

export function useCells(): Cells {
  const [place, setPlace] = useState<Place>();
  /** The cell that takes the focus as soon as it has been scrolled into being. */
  const wanted = useRef<Place>(undefined);
  function goTo(next: Place): void {
    wanted.current = next;
    setPlace(next);
  }
  return {
    place,
    goTo,
    refOf:
      ({ index, key }) =>
      (control) => {
        if (!control || wanted.current?.index !== index || wanted.current.key !== key) return;
        wanted.current = undefined;
        control.focus();
        control.select?.();
      },
    listeners: ({ rows, onPastEnd, onPaste }) => ({
      onKeyDown(event) {
        const here = placeOf(event.target);
        if (!here || event.altKey || event.nativeEvent.isComposing) return;
        const far = event.ctrlKey ? { Home: -Infinity, End: Infinity } : {};
        const steps = {
          ArrowDown: 1,
          ArrowUp: -1,
          PageDown: PAGE,
          PageUp: -PAGE,
          Enter: event.shiftKey ? -1 : 1,
          ...far,
        };
        const step = steps[event.key as keyof typeof steps];
        if (step === undefined) return;
        event.preventDefault();
        const next = rows.indexOf(here.index) + step;
        if (event.key === 'Enter' && next === rows.length) onPastEnd();
        else goTo({ key: here.key, index: rows[Math.max(0, Math.min(rows.length - 1, next))] ?? 0 });
      },
      onPaste(event) {
        const here = placeOf(event.target);
        const text = event.clipboardData.getData('text/plain');
        // A list of choices takes no text by itself.
        if (!here || !(/[\t\n]/.test(text) || (text && event.target instanceof HTMLSelectElement))) return;
        event.preventDefault();
        onPaste(here, rows.slice(rows.indexOf(here.index)), text);
      },
      onFocus: ({ target }) => setPlace(placeOf(target) ?? place),
    }),
  };
}
