import { type ReactNode, useMemo, useState } from 'react';
import { PRIORITIES } from '../../alarms/current.ts';
import { priorityWord } from '../../alarms/words.tsx';
import {
  asNumber,
  EntryCheckbox,
  EntryField,
  EntrySelect,
  errorAt,
  useEntryForm,
  withKey,
  without,
} from '../../forms/index.ts';
import { FormulaButton } from '../../formulas/index.tsx';
import { type PointView, pointLabel, useDevices, useModels, useSchemas } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { FieldRow, FormDialog, formatValue, type Option, Select, TextField } from '../../ui/index.ts';
import styles from './alarms.module.css';
import { freeId, type Rule, scopeOf, scopeOptions, typedIn, withScope } from './rule.ts';

export interface RuleDialogProps {
  /** One without an id is the start of a new rule. */
  readonly rule: Rule;
  readonly rules: readonly Rule[];
  onClose(): void;
}

const FIELDS = ['model', 'point', 'above', 'below', 'deadband', 'is', 'isNot', 'delay', 'priority', 'message'] as const;

const isNumeric = (point: PointView | undefined): boolean => point?.kind !== 'boolean' && point?.kind !== 'text';

function statesOf(point: PointView | undefined): Option[] | undefined {
  if (point?.kind === 'boolean')
    return [true, false].map((value) => ({ value: String(value), label: formatValue(point, value) }));
  return point?.labels && Object.entries(point.labels).map(([value, label]) => ({ value, label }));
}

/** The site file may give a state as its label, and a bit as 0 or 1 or in any letter case. */
function stateNamed(typed: string, point: PointView | undefined): string {
  const word = statesOf(point)?.find(({ label }) => label === typed)?.value ?? typed;
  if (point?.kind !== 'boolean') return word;
  return /^(true|1)$/i.test(word) ? 'true' : /^(false|0)$/i.test(word) ? 'false' : word;
}

export function RuleDialog({ rule, rules, onClose }: RuleDialogProps): ReactNode {
  const models = useModels()?.filter(({ points }) => points.length > 0) ?? [];
  const devices = useDevices();
  const [chosenTest, setTest] = useState(['is', 'isNot'].find((key) => key in rule) ?? ('id' in rule ? 'limits' : ''));

  /** What the form shows where the entry does not say yet. The state is typed under `is`, whichever the test. */
  function resolve(typed: Rule) {
    const model = models.find(({ id }) => id === (typedIn(typed, 'model') || devices?.[0]?.model)) ?? models[0];
    const point = model?.points.find(({ name }) => name === typedIn(typed, 'point')) ?? model?.points[0];
    const states = statesOf(point);
    const test = chosenTest || (isNumeric(point) && !states ? 'limits' : 'is');
    const given = typedIn(typed, 'is') || typedIn(typed, 'isNot');
    return { model, point, states, test, state: given ? stateNamed(given, point) : states?.[0]?.value };
  }

  function finish(typed: Rule): Rule {
    const { model, point, test, state } = resolve(typed);
    const id = rule.id ?? freeId(`${model?.id}-${point?.name}`.slice(0, 120), rules);
    const subject = { id, model: model?.id, point: point?.name };
    const rest = without(typed, 'id', 'model', 'point', 'is', 'isNot');
    if (test === 'limits') return { ...subject, ...without(rest, 'uncommanded') };
    return { ...subject, [test]: state, ...without(rest, 'above', 'below', 'deadband') };
  }

  const form = useEntryForm({
    section: 'alarms',
    saved: 'id' in rule ? rule : undefined,
    start: rule,
    schema: useSchemas()?.pointRules,
    finish,
    shown: FIELDS,
  });
  const { fields } = form;
  const { entry, problems, onChange } = fields;
  const { model, point, states, test, state } = resolve(entry);
  const scopes = useMemo(
    () =>
      scopeOptions(
        devices?.filter((device) => device.model === model?.id) ?? [],
        [],
        rule.model === model?.id ? rule : {},
      ),
    [devices, model, rule],
  );
  const stateless = without(entry, 'is', 'isNot');
  function watch(changed: Rule): void {
    setTest('');
    onChange(changed);
  }
  const limit = { ...fields, inputMode: 'decimal', unit: point?.unit, parse: asNumber } as const;
  const formulaFor = (key: string, label: string): ReactNode => (
    <FormulaButton
      label={label}
      value={typedIn(entry, key)}
      subject={{ model: model?.id, device: (entry.devices as unknown[] | undefined)?.[0]?.toString() }}
      onChange={(formula) => onChange(withKey(entry, key, asNumber(formula)))}
    />
  );
  const stateField = {
    label: t('Value'),
    value: state ?? '',
    error: errorAt(problems, test) ?? errorAt(problems, 'above'),
    onChange: (is: string) => onChange({ ...stateless, is }),
  };
  return (
    <FormDialog
      size="medium"
      title={'id' in rule ? t('Edit rule {{id}}', { id: typedIn(rule, 'id') }) : t('Add a limit')}
      submitLabel={t('Save rule')}
      onClose={onClose}
      onSubmit={() => form.save()}
    >
      <FieldRow>
        <Select
          label={t('Model')}
          error={errorAt(problems, 'model')}
          onChange={(chosen) => watch(withScope({ ...without(stateless, 'point'), model: chosen }, '{}'))}
          value={model?.id ?? ''}
          options={models.map(({ id }) => id)}
        />
        <Select
          label={t('Applies to')}
          value={scopeOf(entry)}
          onChange={(scope) => onChange(withScope(entry, scope))}
          options={scopes}
        />
      </FieldRow>
      <FieldRow>
        <Select
          label={t('Point')}
          error={errorAt(problems, 'point')}
          onChange={(chosen) => watch({ ...stateless, point: chosen })}
          value={point?.name ?? ''}
          options={model?.points.map((one) => ({ value: one.name, label: pointLabel(one) })) ?? []}
        />
        <Select
          label={t('Raise when it')}
          onChange={setTest}
          value={test}
          options={[
            { value: 'limits', label: t('passes a limit'), disabled: !isNumeric(point) },
            { value: 'is', label: t('has this value') },
            { value: 'isNot', label: t('has any other value') },
          ]}
        />
      </FieldRow>
      {test === 'limits' ? (
        <FieldRow>
          <div className={styles.limit}>
            <EntryField {...limit} inputMode="text" data-autofocus setting="above" label={t('Above')} />
            {formulaFor('above', t('Use a formula for the upper limit'))}
          </div>
          <div className={styles.limit}>
            <EntryField {...limit} inputMode="text" setting="below" label={t('Below')} />
            {formulaFor('below', t('Use a formula for the lower limit'))}
          </div>
          <EntryField
            {...limit}
            setting="deadband"
            label={t('Deadband')}
            hint={t('How far back it must come to clear')}
          />
        </FieldRow>
      ) : states ? (
        <Select
          {...stateField}
          options={states.some(({ value }) => value === state) ? states : [...states, stateField.value]}
        />
      ) : (
        <TextField {...stateField} />
      )}
      {test !== 'limits' && model?.mode !== 'computed' && (
        <EntryCheckbox
          {...fields}
          setting="uncommanded"
          label={t('Only when no command from this gateway caused the change, as in a trip')}
        />
      )}
      <FieldRow>
        <EntryField
          {...fields}
          setting="delay"
          label={t('Delay')}
          hint={t('Such as 5s. Without it, one report is enough.')}
        />
        <EntrySelect
          {...fields}
          setting="priority"
          label={t('Priority')}
          options={PRIORITIES.map((value) => ({ value, label: priorityWord(value) }))}
        />
      </FieldRow>
      <EntryField
        {...fields}
        setting="message"
        label={t('Message')}
        hint={t('What the operator reads. Without it, the condition is shown.')}
      />
      <EntryCheckbox {...fields} setting="enabled" label={t('Raise this alarm')} />
    </FormDialog>
  );
}
