import { type ReactNode, useState } from 'react';
import { Stack } from '../ui/index.ts';
import styles from './more.module.css';

/** Settings that few need. It opens when `needed`, and closes only by hand. */
export function More({ title, needed, children }: { title: string; needed: boolean; children: ReactNode }): ReactNode {
  const [open, setOpen] = useState(false);
  const [wasNeeded, setWasNeeded] = useState(false);
  if (needed !== wasNeeded) {
    setWasNeeded(needed);
    if (needed) setOpen(true);
  }
  return (
    <details className={styles.more} open={open} onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>{title}</summary>
      <Stack>{children}</Stack>
    </details>
  );
}
