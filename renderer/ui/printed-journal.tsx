import { type ReactNode, useEffect, useEffectEvent, useState } from 'react';
import { t } from '../i18n/index.ts';
import { Notice } from './feedback.tsx';
import { MOST_PRINTED } from './printed-table.tsx';
import { printAfter, usePrinting } from './printing.ts';

interface Page<Entry> {
  readonly entries: readonly Entry[];
  readonly next?: number | undefined;
}

/** While printing, `entries` holds all of a journal's pages. Render `notice`, which says so when the paper lacks some. */
export function usePrintedJournal<Entry>(
  shown: { readonly index: number; readonly last: boolean },
  fetch: (limit: number, signal: AbortSignal) => Promise<Page<Entry>>,
): { entries: readonly Entry[] | undefined; notice: ReactNode } {
  const printing = usePrinting();
  const [whole, setWhole] = useState<Page<Entry>>();
  const fetchAll = useEffectEvent((signal: AbortSignal) => fetch(MOST_PRINTED, signal));
  useEffect(() => {
    if (!printing) return;
    const controller = new AbortController();
    printAfter(fetchAll(controller.signal).then(setWhole));
    return () => {
      controller.abort();
      setWhole(undefined);
    };
  }, [printing]);
  const complete = whole ? whole.next === undefined : shown.index === 0 && shown.last;
  const advice = whole
    ? t('Only the newest entries are printed. Choose a shorter period, or export them.')
    : t('Only one page of the journal is printed. The Print button above it prints them all.');
  return {
    entries: whole?.entries,
    notice: printing && !complete && (
      <div className="print-only">
        <Notice tone="warning">{advice}</Notice>
      </div>
    ),
  };
}
