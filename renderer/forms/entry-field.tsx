import { type ComponentProps, type ReactNode, useState } from 'react';
import { Checkbox, type Option, Select, TextField } from '../ui/index.ts';
import { asText, describeProblem, type Entry, type Problem, textOf, withKey } from './entry.ts';
import { defaultOf, type Schema, schemaAt } from './schema.ts';

/** The problems under `prefix`, with paths that start there. */
export function within(problems: readonly Problem[], ...prefix: (string | number)[]): Problem[] {
  return problems
    .filter(({ path }) => prefix.every((step, index) => path[index] === step))
    .map(({ path, message }) => ({ path: path.slice(prefix.length), message }));
}

export function errorAt(problems: readonly Problem[], setting: string): string | undefined {
  const [first] = within(problems, setting);
  return first && describeProblem(first);
}

/** An entry in a form. Settings that the form does not show pass through `onChange` untouched. */
export interface Bound {
  readonly entry: Entry;
  /** Their paths start at the entry's keys. */
  readonly problems: readonly Problem[];
  /** Gives each field its default and its choices. */
  readonly schema?: Schema | undefined;
  onChange(entry: Entry): void;
}

/** The set of settings under `key`, which is left out while it is empty, unless `keep`. */
export function nested({ entry, problems, schema, onChange }: Bound, key: string, keep = false): Bound {
  const inner = entry[key];
  return {
    entry: typeof inner === 'object' && inner !== null ? (inner as Entry) : {},
    problems: within(problems, key),
    schema: schemaAt(schema, key),
    onChange: (given) => onChange(withKey(entry, key, keep || Object.keys(given).length > 0 ? given : undefined)),
  };
}

interface EntryFieldProps extends Bound, Omit<ComponentProps<typeof TextField>, 'value' | 'onChange' | 'error'> {
  readonly setting: string;
  parse?(typed: string): unknown;
  format?(value: unknown): string;
}

export function EntryField({
  entry,
  problems,
  schema,
  onChange,
  setting,
  placeholder = defaultOf(schema, setting),
  parse = asText,
  format = textOf,
  ...field
}: EntryFieldProps): ReactNode {
  // "1." and "a " are on the way to something, so what was typed shows for as long as it means the same.
  const [typed, setTyped] = useState('');
  const saved = format(entry[setting]);
  return (
    <TextField
      {...field}
      placeholder={placeholder}
      value={format(parse(typed)) === saved ? typed : saved}
      error={errorAt(problems, setting)}
      onChange={(text) => {
        setTyped(text);
        onChange(withKey(entry, setting, parse(text)));
      }}
    />
  );
}

interface EntrySelectProps extends Bound {
  readonly setting: string;
  readonly label: string;
  readonly hint?: string | undefined;
  /** In place of the schema's choices. */
  readonly options?: readonly (Option | string)[];
  /** Words for the schema's choices. That of `''` stands for none, where there is no default. */
  readonly labels?: Readonly<Record<string, string>>;
  /** What holds while the entry does not say, if not the schema's default. Choosing it removes the key. */
  readonly usual?: string | undefined;
  parse?(chosen: string): unknown;
}

export function EntrySelect(props: EntrySelectProps): ReactNode {
  const {
    entry,
    problems,
    schema,
    onChange,
    setting,
    options,
    labels = {},
    usual: given,
    parse = asText,
    ...select
  } = props;
  const usual = given ?? defaultOf(schema, setting) ?? '';
  const choices = [...(usual === '' && '' in labels ? [''] : []), ...(schema?.[setting]?.choices ?? [])];
  return (
    <Select
      {...select}
      options={options ?? choices.map((value) => ({ value, label: labels[value] ?? value }))}
      value={textOf(entry[setting] ?? usual)}
      error={errorAt(problems, setting)}
      onChange={(chosen) => onChange(withKey(entry, setting, chosen === usual ? undefined : parse(chosen)))}
    />
  );
}

export function EntryCheckbox(props: Bound & { setting: string; label: ReactNode; usual?: boolean }): ReactNode {
  const { entry, schema, onChange, setting, label, usual = defaultOf(schema, setting) === 'true' } = props;
  return (
    <Checkbox
      label={label}
      checked={/^true$/i.test(String(entry[setting] ?? usual))}
      onChange={(on) => onChange(withKey(entry, setting, on === usual ? undefined : on))}
    />
  );
}
