import type { LucideIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { TONE_ICONS, type Tone } from '../ui/index.ts';
import styles from './shell.module.css';

interface StatusItemProps {
  /** An abnormal tone brings its own icon. */
  readonly icon?: LucideIcon | undefined;
  readonly tone?: Tone | undefined;
  readonly title?: string | undefined;
  readonly href?: string | undefined;
  readonly onClick?: (() => void) | undefined;
  readonly children: ReactNode;
}

/** One entry of the status bar. */
export function StatusItem({ icon, tone = 'neutral', title, href, onClick, children }: StatusItemProps): ReactNode {
  const Icon = TONE_ICONS[tone] ?? icon;
  const Tag = href ? 'a' : onClick ? 'button' : 'span';
  return (
    <Tag className={styles.statusItem} data-tone={tone} title={title} href={href} onClick={onClick}>
      {Icon && <Icon />}
      <span className="truncate">{children}</span>
    </Tag>
  );
}
