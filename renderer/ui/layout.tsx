import { ChevronRight } from 'lucide-react';
import { type ReactNode, useId } from 'react';
import { classes } from './classes.ts';
import styles from './layout.module.css';

interface PageHeaderProps {
  readonly title: string;
  readonly parent?: { readonly title: string; readonly href: string } | undefined;
  /** Beside the title: a count, a state. */
  readonly detail?: ReactNode;
  readonly actions?: ReactNode;
}

export function PageHeader({ title, parent, detail, actions }: PageHeaderProps): ReactNode {
  return (
    <div className={styles.header}>
      {parent && (
        <span className={styles.parent}>
          <a href={parent.href}>{parent.title}</a>
          <ChevronRight />
        </span>
      )}
      <h1 className="truncate">{title}</h1>
      <div className={styles.detail}>{detail}</div>
      <div className={styles.actions}>{actions}</div>
    </div>
  );
}

interface BoxProps {
  readonly className?: string | undefined;
  readonly children?: ReactNode;
}

/** Filters and switches under the page header. */
export function Toolbar({ className, children }: BoxProps): ReactNode {
  return <div className={classes(styles.toolbar, className)}>{children}</div>;
}

/** The padded, scrolling part of a page, for panels. A table that fills the page needs none. */
export function PageBody({ className, children }: BoxProps): ReactNode {
  return <Scroller className={classes(styles.body, className)}>{children}</Scroller>;
}

export function Scroller({ className, children }: BoxProps): ReactNode {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, so the keyboard must reach it
    <div tabIndex={0} className={classes(styles.scroller, className)}>
      {children}
    </div>
  );
}

interface PanelProps extends BoxProps {
  readonly title: string;
  readonly actions?: ReactNode;
  /** No padding, for a table. */
  readonly flush?: boolean | undefined;
}

export function Panel({ title, actions, flush, className, children }: PanelProps): ReactNode {
  const id = useId();
  return (
    <section aria-labelledby={id} className={classes(styles.panel, className)}>
      <div className={styles.panelHeader}>
        <h2 id={id} className="truncate">
          {title}
        </h2>
        <div className={styles.actions}>{actions}</div>
      </div>
      <div className={classes(styles.panelBody, !flush && styles.padded)}>{children}</div>
    </section>
  );
}

export function Stack({ className, children }: BoxProps): ReactNode {
  return <div className={classes(styles.stack, className)}>{children}</div>;
}

export function Row({ className, children }: BoxProps): ReactNode {
  return <div className={classes(styles.row, className)}>{children}</div>;
}

/** Pushes what follows it in a row or toolbar to the far end. */
export function Spacer(): ReactNode {
  return <span className={styles.spacer} />;
}

/** Names with their values. Those without a value are left out. */
export function Facts({ facts }: { facts: readonly (readonly [name: string, value: ReactNode])[] }): ReactNode {
  return (
    <dl className={styles.facts}>
      {facts
        .filter(([, value]) => value !== undefined && value !== null && value !== false && value !== '')
        .map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
    </dl>
  );
}
