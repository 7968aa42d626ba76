import { type ReactNode, useState } from 'react';
import { t } from '../../i18n/index.ts';
import { Checkbox, SearchField } from '../../ui/index.ts';
import styles from './analysis.module.css';

const SEARCH_FROM = 9;
const MOST_SHOWN = 100;

interface CheckListProps {
  readonly label: string;
  readonly names: readonly string[];
  readonly chosen: readonly string[];
  labelOf?(name: string): string;
  onChange(chosen: string[]): void;
}

export function CheckList({ label, names, chosen, labelOf = String, onChange }: CheckListProps): ReactNode {
  const [search, setSearch] = useState('');
  const searchable = names.length >= SEARCH_FROM;
  const found = names.filter(
    (name) => !searchable || `${name} ${labelOf(name)}`.toLowerCase().includes(search.toLowerCase()),
  );
  return (
    <fieldset className={styles.checkList}>
      <legend>
        {label} <span className="muted">{`${chosen.length}/${names.length}`}</span>
      </legend>
      {searchable && <SearchField label={t('Find by name')} value={search} onChange={setSearch} />}
      <div>
        {found.slice(0, MOST_SHOWN).map((name) => (
          <Checkbox
            key={name}
            label={labelOf(name)}
            checked={chosen.includes(name)}
            onChange={(checked) => onChange(checked ? [...chosen, name] : chosen.filter((other) => other !== name))}
          />
        ))}
        {found.length > MOST_SHOWN && <p className="muted">{t('There are more. Search to find them.')}</p>}
      </div>
    </fieldset>
  );
}
