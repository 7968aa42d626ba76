import { flushSync } from 'react-dom';
import { create } from 'zustand';

/** True while the page is laid out for paper, when whatever renders only what is in view must render everything. */
export const usePrinting = create<boolean>(() => false);

/** Rows that were out of view have yet to be sent their live values. */
const LOADING_MS = 600;

/** For the browser's own Print, which takes the page as it is when this event returns. */
export function followPrinting(): void {
  addEventListener('beforeprint', () => flushSync(() => usePrinting.setState(true)));
  addEventListener('afterprint', () => usePrinting.setState(false));
  addEventListener('keydown', (event) => {
    if (!(event.ctrlKey || event.metaKey) || event.shiftKey || event.key.toLowerCase() !== 'p') return;
    event.preventDefault();
    void printPage();
  });
}

const waitingFor = new Set<Promise<unknown>>();

/** Holds `printPage` back until `work` ends, such as the fetching of a journal's other pages. */
export function printAfter(work: Promise<unknown>): void {
  waitingFor.add(work);
  const done = (): boolean => waitingFor.delete(work);
  work.then(done, done);
}

export async function printPage(): Promise<void> {
  if (usePrinting.getState()) return;
  flushSync(() => usePrinting.setState(true));
  await Promise.allSettled(waitingFor);
  await new Promise((resolve) => setTimeout(resolve, LOADING_MS));
  print();
  usePrinting.setState(false);
}
