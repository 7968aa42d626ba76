import { LoaderCircle, type LucideIcon } from 'lucide-react';
import type { ComponentProps, ReactNode } from 'react';
import styles from './button.module.css';
import { classes } from './classes.ts';

interface Look {
  /** One `primary` in a view. `danger` is for what switches plant or destroys data. */
  readonly variant?: 'normal' | 'primary' | 'danger' | 'quiet' | undefined;
  readonly small?: boolean | undefined;
  readonly icon?: LucideIcon | undefined;
}

export interface ButtonProps extends Look, ComponentProps<'button'> {
  /** Shows a spinner and ignores clicks, without losing the keyboard's focus. */
  readonly busy?: boolean | undefined;
}

export function Button({ variant = 'normal', small, icon: Icon, busy, ...props }: ButtonProps): ReactNode {
  return (
    <button
      type="button"
      aria-disabled={busy || undefined}
      {...props}
      className={classes(styles.button, styles[variant], small && styles.small, props.className)}
      onClick={busy ? (event) => event.preventDefault() : props.onClick}
    >
      {busy ? <Spinner /> : Icon && <Icon />}
      {props.children}
    </button>
  );
}

export function IconButton({ label, ...props }: ButtonProps & { icon: LucideIcon; label: string }): ReactNode {
  return (
    <Button
      variant="quiet"
      aria-label={label}
      title={label}
      {...props}
      className={classes(styles.square, props.className)}
    />
  );
}

/** A link that looks like a button. */
export function LinkButton({ variant = 'normal', small, icon: Icon, ...props }: Look & ComponentProps<'a'>): ReactNode {
  return (
    <a {...props} className={classes(styles.button, styles[variant], small && styles.small, props.className)}>
      {Icon && <Icon />}
      {props.children}
    </a>
  );
}

export function Spinner(): ReactNode {
  return <LoaderCircle className={styles.spinner} />;
}

interface SegmentedProps<Choice extends string> {
  readonly label: string;
  readonly value: Choice | undefined;
  readonly options: readonly { readonly value: Choice; readonly label: ReactNode }[];
  onChange(value: Choice): void;
}

/** A few choices side by side, of which one is pressed. */
export function Segmented<Choice extends string>({
  label,
  value,
  options,
  onChange,
}: SegmentedProps<Choice>): ReactNode {
  return (
    <fieldset aria-label={label} className={styles.segmented}>
      {options.map((option) => (
        <button
          key={option.value}
          type="button"
          aria-pressed={option.value === value}
          onClick={() => onChange(option.value)}
        >
          {option.label}
        </button>
      ))}
    </fieldset>
  );
}
