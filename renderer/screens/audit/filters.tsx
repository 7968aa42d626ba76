import type { ReactNode } from 'react';
import type { InputOf } from '../../gateway/index.ts';
import { useSettled } from '../../gateway/index.ts';
import { actorName, fromSiteTime, t } from '../../i18n/index.ts';
import { Checkbox, SearchField, Select, TextField, Toolbar } from '../../ui/index.ts';
import styles from './audit.module.css';
import { auditGlossary, type Entry, kindNames } from './words.tsx';

/** As the fields hold it. */
export const NO_FILTER = { text: '', by: '', kind: '' as Entry['kind'] | '', from: '', to: '', denied: false };
export type Filter = typeof NO_FILTER;

function isoOf(local: string): string | undefined {
  const at = fromSiteTime(local);
  return Number.isNaN(at) ? undefined : new Date(at).toISOString();
}

/** The filter as a query, once the typing has paused. */
export function useSettledQuery(filter: Filter): InputOf<'audit.list'> {
  const { text, by, kind, from, to, denied } = useSettled(filter);
  const glossary = text ? auditGlossary() : undefined;
  return {
    text,
    glossary,
    by: by.trim() || undefined,
    kind: kind || undefined,
    from: isoOf(from),
    to: isoOf(to),
    denied,
  };
}

interface FiltersProps {
  readonly filter: Filter;
  /** Names to suggest. */
  readonly people: readonly string[];
  onChange(filter: Filter): void;
}

export function Filters({ filter, people, onChange }: FiltersProps): ReactNode {
  const field = <Key extends keyof Filter>(key: Key) => ({
    value: filter[key],
    onChange: (value: Filter[Key]) => onChange({ ...filter, [key]: value }),
  });
  const kinds = Object.entries(kindNames()).map(([value, label]) => ({ value: value as Entry['kind'], label }));
  const time = { type: 'datetime-local', max: '9999-12-30T23:59', className: styles.time };
  return (
    <Toolbar>
      <SearchField label={t('Search the journal')} maxLength={200} className={styles.search} {...field('text')} />
      <TextField
        hideLabel
        label={t('Who')}
        placeholder={t('Anyone')}
        list="audit-people"
        className={styles.who}
        {...field('by')}
      />
      <datalist id="audit-people">
        {people.map((name) => (
          <option key={name} value={name} label={actorName(name)} />
        ))}
      </datalist>
      <Select<Filter['kind']>
        hideLabel
        label={t('Kind')}
        options={[{ value: '', label: t('All kinds') }, ...kinds]}
        {...field('kind')}
      />
      <TextField label={t('From')} {...time} {...field('from')} />
      <TextField label={t('To')} {...time} {...field('to')} />
      <Checkbox label={t('Only not allowed')} checked={filter.denied} onChange={field('denied').onChange} />
    </Toolbar>
  );
}
