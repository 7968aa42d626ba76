import { useSyncExternalStore } from 'react';

let pixels: number | undefined;

function subscribe(changed: () => void): () => void {
  const resized = (): void => {
    pixels = undefined;
    changed();
  };
  addEventListener('resize', resized);
  resized();
  return () => removeEventListener('resize', resized);
}

function measure(): number {
  pixels ??= Number.parseFloat(getComputedStyle(document.documentElement).fontSize);
  return pixels;
}

/** Pixels in one rem, for what has to be laid out in script. It grows on large screens. */
export function useRem(): number {
  return useSyncExternalStore(subscribe, measure);
}
