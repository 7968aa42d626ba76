import { type DOMAttributes, useEffect, useRef, useState } from 'react';

export interface Place<Item> {
  readonly item: Item;
  /** It has left the list, and only keeps its place. */
  readonly gone: boolean;
}

/** The rows that were there stay where they were, and new ones go to the end. */
export function keepPlaces<Item extends { key: string }>(
  before: readonly Place<Item>[],
  items: readonly Item[],
): Place<Item>[] {
  const fresh = new Map(items.map((item) => [item.key, item]));
  const kept = before.map(({ item }) => {
    const now = fresh.get(item.key);
    fresh.delete(item.key);
    return { item: now ?? item, gone: !now };
  });
  return [...kept, ...[...fresh.values()].map((item) => ({ item, gone: false }))];
}

/** A mouse that was left on a list must not keep an urgent alarm at its end. */
const RESTING_AFTER = 10_000;

/** Rows that do not move while the pointer is in use on the element that gets `hover`. Another `filter` starts afresh. */
export function useSteady<Item extends { key: string }>(
  items: readonly Item[],
  filter = '',
): { rows: readonly Place<Item>[]; hover: DOMAttributes<HTMLElement> } {
  const [held, setHeld] = useState(false);
  const resting = useRef<ReturnType<typeof setTimeout>>(undefined);
  useEffect(() => () => clearTimeout(resting.current), []);
  const shown = useRef({ filter, rows: [] as Place<Item>[] });
  shown.current = {
    filter,
    rows: keepPlaces(held && shown.current.filter === filter ? shown.current.rows : [], items),
  };
  return {
    rows: shown.current.rows,
    hover: {
      onPointerMove(event) {
        // React also passes on the events of a dialog that was opened from a row.
        setHeld(event.currentTarget.contains(event.target as Node));
        clearTimeout(resting.current);
        resting.current = setTimeout(() => setHeld(false), RESTING_AFTER);
      },
      onPointerLeave: () => setHeld(false),
    },
  };
}
