import { type ReactNode, useEffect, useState } from 'react';
import { t } from '../i18n/index.ts';
import { Confirm } from './dialog.tsx';

/**
 * The browser asks before a reload or a close while `isUnsaved` gives true. For work in a store, which outlives its
 * screen: call it once, beside the store. It returns what ends it.
 */
export function guardUnload(isUnsaved: () => boolean): () => void {
  const ask = (event: BeforeUnloadEvent): void => {
    if (!isUnsaved()) return;
    event.preventDefault();
    // Chromium before 119 asks only when this is set.
    event.returnValue = true;
  };
  addEventListener('beforeunload', ask);
  return () => removeEventListener('beforeunload', ask);
}

export interface UnsavedGuard {
  /** Does `discard` at once when nothing is unsaved, and otherwise after asking. */
  confirm(discard: () => void): void;
  /** Render it. */
  readonly dialog: ReactNode;
}

/** Asks before a reload or a button throws work away. `loss` is a sentence that says what would go. */
export function useUnsavedGuard(unsaved: boolean, loss: string): UnsavedGuard {
  const [asked, setAsked] = useState<{ discard(): void }>();
  useEffect(() => guardUnload(() => unsaved), [unsaved]);
  return {
    confirm: (discard) => (unsaved ? setAsked({ discard }) : discard()),
    dialog: asked && (
      <Confirm
        danger
        title={t('Discard unsaved work?')}
        description={loss}
        confirmLabel={t('Discard it')}
        onConfirm={asked.discard}
        onClose={() => setAsked(undefined)}
      />
    ),
  };
}
