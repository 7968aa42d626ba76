import { ChevronDown, CircleAlert, Search } from 'lucide-react';
import { type ComponentProps, type ReactNode, useId } from 'react';
import { classes } from './classes.ts';
import styles from './field.module.css';

export interface FieldProps {
  readonly label: string;
  /** For toolbars and table cells: the label is only read out. */
  readonly hideLabel?: boolean | undefined;
  readonly hint?: ReactNode;
  readonly error?: string | undefined;
  readonly className?: string | undefined;
}

interface ControlProps {
  readonly id: string;
  readonly className: string | undefined;
  readonly 'aria-invalid': true | undefined;
  readonly 'aria-describedby': string | undefined;
}

/** A label, hint and error around any control. */
export function Field(props: FieldProps & { children(control: ControlProps): ReactNode }): ReactNode {
  const { label, hideLabel, hint, error, className, children } = props;
  const id = useId();
  const noteId = error || hint ? `${id}-note` : undefined;
  return (
    <div className={classes(styles.field, className)}>
      <label htmlFor={id} className={hideLabel ? 'visually-hidden' : styles.label}>
        {label}
      </label>
      {children({
        id,
        className: styles.control,
        'aria-invalid': error ? true : undefined,
        'aria-describedby': noteId,
      })}
      {error && (
        <p id={noteId} role="alert" className={styles.error}>
          <CircleAlert />
          {error}
        </p>
      )}
      {!error && hint && (
        <p id={noteId} className={styles.hint}>
          {hint}
        </p>
      )}
    </div>
  );
}

type Native<Tag extends 'input' | 'select' | 'textarea'> = Omit<ComponentProps<Tag>, 'onChange' | 'value' | 'children'>;

interface TextProps extends FieldProps {
  readonly value: string;
  readonly mono?: boolean | undefined;
  onChange(value: string): void;
}

export function TextField(props: TextProps & Native<'input'> & { unit?: string | undefined }): ReactNode {
  const { label, hideLabel, hint, error, className, mono, unit, onChange, ...input } = props;
  return (
    <Field {...{ label, hideLabel, hint, error, className }}>
      {(control) => (
        <div className={styles.withUnit}>
          <input
            autoComplete="off"
            spellCheck={false}
            {...input}
            {...control}
            className={classes(control.className, mono && styles.mono)}
            onChange={(event) => onChange(event.target.value)}
          />
          {unit && <span className="muted">{unit}</span>}
        </div>
      )}
    </Field>
  );
}

export function TextArea(props: TextProps & Native<'textarea'>): ReactNode {
  const { label, hideLabel, hint, error, className, mono, onChange, ...area } = props;
  return (
    <Field {...{ label, hideLabel, hint, error, className }}>
      {(control) => (
        <textarea
          rows={3}
          spellCheck={false}
          {...area}
          {...control}
          className={classes(control.className, styles.area, mono && styles.mono)}
          onChange={(event) => onChange(event.target.value)}
        />
      )}
    </Field>
  );
}

export function SearchField({
  label,
  className,
  onChange,
  ...input
}: Omit<TextProps, 'hint' | 'error' | 'mono' | 'hideLabel'> & Native<'input'>): ReactNode {
  return (
    <div className={classes(styles.search, className)}>
      <Search />
      <input
        type="search"
        // In a dialog, Enter would submit the form around it.
        onKeyDown={(event) => event.key === 'Enter' && event.preventDefault()}
        aria-label={label}
        placeholder={label}
        autoComplete="off"
        spellCheck={false}
        {...input}
        className={styles.control}
        onChange={(event) => onChange(event.target.value)}
      />
    </div>
  );
}

export interface Option<Choice extends string = string> {
  readonly value: Choice;
  readonly label: string;
  readonly disabled?: boolean | undefined;
}

interface SelectProps<Choice extends string> extends FieldProps {
  readonly value: Choice;
  readonly options: readonly (Option<Choice> | Choice)[];
  onChange(value: Choice): void;
}

export function Select<Choice extends string>(props: SelectProps<Choice> & Native<'select'>): ReactNode {
  const { label, hideLabel, hint, error, className, options, onChange, ...select } = props;
  const listed = options.map(
    (option): Option<Choice> => (typeof option === 'string' ? { value: option, label: option } : option),
  );
  // Otherwise the browser would show the first option while the value is another.
  if (!listed.some((option) => option.value === select.value))
    listed.unshift({ value: select.value, label: select.value, disabled: true });
  return (
    <Field {...{ label, hideLabel, hint, error, className }}>
      {(control) => (
        <div className={styles.select}>
          <select {...select} {...control} onChange={(event) => onChange(event.target.value as Choice)}>
            {listed.map((option) => (
              <option key={option.value} value={option.value} disabled={option.disabled}>
                {option.label}
              </option>
            ))}
          </select>
          <ChevronDown />
        </div>
      )}
    </Field>
  );
}

interface CheckboxProps extends Native<'input'> {
  readonly label: ReactNode;
  readonly hideLabel?: boolean | undefined;
  readonly checked: boolean;
  onChange(checked: boolean): void;
}

export function Checkbox({ label, hideLabel, className, onChange, ...input }: CheckboxProps): ReactNode {
  return (
    <label className={classes(styles.checkbox, className)}>
      <input type="checkbox" {...input} onChange={(event) => onChange(event.target.checked)} />
      <span className={hideLabel ? 'visually-hidden' : undefined}>{label}</span>
    </label>
  );
}

/** Fields side by side in equal columns. */
export function FieldRow({ children }: { children: ReactNode }): ReactNode {
  return <div className={styles.row}>{children}</div>;
}
