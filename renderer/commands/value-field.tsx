import type { ReactNode } from 'react';
import { t } from '../i18n/index.ts';
import { formatValue, Select, TextField } from '../ui/index.ts';
import { rangeOf, readTyped, type Settable } from './typed-value.ts';

function choicesOf(target: Settable): { value: string; label: string }[] | undefined {
  if (target.kind === 'boolean')
    return [false, true].map((value) => ({ value: String(value), label: formatValue(target, value) }));
  return target.labels && Object.entries(target.labels).map(([value, label]) => ({ value, label }));
}

/** What was typed, as the confirming button repeats it: never rounded. */
export function typedInWords(target: Settable, typed: string): string {
  return (
    choicesOf(target)?.find(({ value }) => value === typed)?.label ?? `${typed.trim()} ${target.unit ?? ''}`.trim()
  );
}

export function ValueField({
  target,
  label,
  typed,
  onChange,
}: {
  target: Settable;
  label: string;
  typed: string;
  onChange(typed: string): void;
}): ReactNode {
  const choices = choicesOf(target);
  const field = {
    label,
    value: typed,
    error: typed ? readTyped(target, typed).error : undefined,
    onChange,
    'data-autofocus': true,
  };
  if (choices) return <Select {...field} options={[{ value: '', label: t('Choose…'), disabled: true }, ...choices]} />;
  return (
    <TextField
      {...field}
      unit={target.unit}
      hint={rangeOf(target)}
      inputMode={target.kind === 'text' ? 'text' : 'decimal'}
    />
  );
}
