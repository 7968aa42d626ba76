import { Plus, Trash2 } from 'lucide-react';
import type { ReactNode } from 'react';
import {
  asValue,
  type Bound,
  type Entry,
  EntryField,
  EntrySelect,
  listAt,
  within,
  withKey,
} from '../../forms/index.ts';
import { t } from '../../i18n/index.ts';
import { Button, FieldRow, IconButton, Row } from '../../ui/index.ts';
import styles from './models.module.css';

const TYPES = 'bool int8 uint8 int16 uint16 int32 uint32 int64 uint64 float32 float64 string bytes'.split(' ');

/** A command that calls an OPC UA method. */
export function MethodFields(command: Bound): ReactNode {
  const inputs = listAt(command.entry, 'arguments');
  const setInputs = (list: readonly Entry[]): void =>
    command.onChange(withKey(command.entry, 'arguments', list.length > 0 ? list : undefined));
  return (
    <>
      <FieldRow>
        <EntryField {...command} mono setting="address" label={t('Node id of the method')} />
        <EntryField {...command} mono setting="object" label={t('Node id of its object')} />
      </FieldRow>
      {inputs.map((entry, index) => {
        const number = index + 1;
        const input = {
          entry,
          problems: within(command.problems, 'arguments', index),
          onChange: (changed: Entry) => setInputs(inputs.map((one, at) => (at === index ? changed : one))),
        };
        return (
          <div key={number} className={styles.step}>
            <FieldRow>
              <EntryField {...input} setting="name" label={t('Argument {{number}}', { number })} />
              <EntrySelect {...input} setting="type" options={TYPES} label={t('Type')} />
              <EntryField {...input} setting="value" label={t('Value')} hint={t('If empty, the operator gives it.')} />
              <EntryField {...input} setting="min" parse={asValue} label={t('Min')} />
              <EntryField {...input} setting="max" parse={asValue} label={t('Max')} />
            </FieldRow>
            <IconButton
              icon={Trash2}
              label={t('Remove row {{row}}', { row: number })}
              onClick={() => setInputs(inputs.filter((_, at) => at !== index))}
            />
          </div>
        );
      })}
      <Row>
        <Button small icon={Plus} onClick={() => setInputs([...inputs, { type: 'int32' }])}>
          {t('Add an argument')}
        </Button>
      </Row>
    </>
  );
}
