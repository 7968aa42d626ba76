import { Plus, X } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { asValue, type Bound, type Entry, errorAt, freeName, textOf, within, withKey } from '../forms/index.ts';
import { t } from '../i18n/index.ts';
import { Button, IconButton, Row, TextField } from '../ui/index.ts';
import styles from './models.module.css';

type Pair = readonly [name: string, usual: string];

const paramsOf = (pairs: readonly Pair[]): Entry =>
  Object.fromEntries(pairs.map(([name, usual]) => [name.trim(), asValue(usual) ?? '']));

/** A model's parameters and their defaults. */
export function ParamsEditor({ entry, problems, onChange }: Bound): ReactNode {
  const saved = Object.entries(entry.params ?? {}).map(([name, usual]): Pair => [name, textOf(usual)]);
  // Two names may be equal on the way to something else, so what was typed shows for as long as it means the same.
  const [typed, setTyped] = useState(saved);
  const pairs = JSON.stringify(paramsOf(typed)) === JSON.stringify(paramsOf(saved)) ? typed : saved;
  const names = pairs.map(([name]) => name.trim());
  function change(next: Pair[]): void {
    setTyped(next);
    onChange(withKey(entry, 'params', next.length > 0 ? paramsOf(next) : undefined));
  }
  const edit = (place: number, pair: Pair): void => change(pairs.map((other, at) => (at === place ? pair : other)));
  return (
    <>
      {[...pairs.entries()].map(([place, [name, usual]]) => (
        <div key={place} className={styles.param}>
          <TextField
            mono
            label={t('Parameter')}
            hideLabel={place > 0}
            value={name}
            error={
              names.indexOf(name.trim()) < place
                ? t('That name is taken.')
                : errorAt(within(problems, 'params'), name.trim())
            }
            onChange={(text) => edit(place, [text, usual])}
          />
          <TextField
            label={t('Default value')}
            hideLabel={place > 0}
            value={usual}
            onChange={(text) => edit(place, [name, text])}
          />
          <IconButton
            icon={X}
            label={t('Remove the parameter {{name}}', { name })}
            onClick={() => change(pairs.filter((_, at) => at !== place))}
          />
        </div>
      ))}
      <Row>
        <Button small icon={Plus} onClick={() => change([...pairs, [freeName('ratio', names, '_'), '1']])}>
          {t('Add a parameter')}
        </Button>
        <span className="muted">
          {t('Formulas use a parameter, such as a CT ratio. Each device may have its own value.')}
        </span>
      </Row>
    </>
  );
}
