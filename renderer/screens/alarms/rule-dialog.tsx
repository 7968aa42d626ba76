import { type ReactNode, useMemo, useState } from 'react';
import { PRIORITIES } from '../../alarms/current.ts';
import { priorityWord } from '../../alarms/words.tsx';
import { type PointView, useDevices, useModels, useSiteForm } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { Checkbox, FieldRow, FormDialog, formatValue, type Option, Select, TextField } from '../../ui/index.ts';
import { entryOf, freeId, isEnabled, type Rule, scopeOf, scopeOptions, typedIn } from './rule.ts';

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
  const form = useSiteForm('alarms', FIELDS);
  const [typed, setTyped] = useState<Record<string, string>>(() => ({
    ...Object.fromEntries(FIELDS.map((key) => [key, typedIn(rule, key)])),
    test: ['is', 'isNot'].find((key) => key in rule) ?? ('id' in rule ? 'limits' : ''),
    state: typedIn(rule, 'is') || typedIn(rule, 'isNot'),
    scope: scopeOf(rule),
  }));
  const [enabled, setEnabled] = useState(isEnabled(rule));
  const model = models.find(({ id }) => id === (typed.model || devices?.[0]?.model)) ?? models[0];
  const point = model?.points.find(({ name }) => name === typed.point) ?? model?.points[0];
  const states = statesOf(point);
  const test = typed.test || (isNumeric(point) && !states ? 'limits' : 'is');
  const state = typed.state ? stateNamed(typed.state, point) : states?.[0]?.value;
  const scopes = useMemo(
    () =>
      scopeOptions(
        devices?.filter((device) => device.model === model?.id) ?? [],
        [],
        rule.model === model?.id ? rule : {},
      ),
    [devices, model, rule],
  );
  const field = (key: string, resets: Record<string, string> = {}) => ({
    value: typed[key] ?? '',
    error: form.errors[key],
    onChange(value: string) {
      setTyped({ ...typed, ...resets, [key]: value });
      form.clearError(key);
    },
  });

  function save(): Promise<boolean> {
    const { above, below, deadband, delay, priority, message, scope = '{}' } = typed;
    const entry = entryOf({
      ...{
        id: rule.id ?? freeId(`${model?.id}-${point?.name}`.slice(0, 120), rules),
        model: model?.id,
        point: point?.name,
      },
      ...(test === 'limits'
        ? { above: above?.trim(), below: below?.trim(), deadband: deadband?.trim() }
        : { [test]: state }),
      ...{ ...JSON.parse(scope), delay, priority, message, enabled: enabled ? undefined : false },
    });
    return form.save([{ action: 'id' in rule ? 'put' : 'add', section: 'alarms', entry }]);
  }

  const stateField = {
    ...field('state'),
    label: t('Value'),
    value: state ?? '',
    error: form.errors[test] ?? form.errors.above,
  };
  return (
    <FormDialog
      size="medium"
      title={'id' in rule ? t('Edit rule {{id}}', { id: typedIn(rule, 'id') }) : t('Add a limit')}
      submitLabel={t('Save rule')}
      onClose={onClose}
      onSubmit={save}
    >
      <FieldRow>
        <Select
          label={t('Model')}
          {...field('model', { point: '', test: '', state: '', scope: '{}' })}
          value={model?.id ?? ''}
          options={models.map(({ id }) => id)}
        />
        <Select label={t('Applies to')} {...field('scope')} options={scopes} />
      </FieldRow>
      <FieldRow>
        <Select
          label={t('Point')}
          {...field('point', { test: '', state: '' })}
          value={point?.name ?? ''}
          options={model?.points.map(({ name }) => name) ?? []}
        />
        <Select
          label={t('Raise when it')}
          {...field('test')}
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
          <TextField data-autofocus label={t('Above')} inputMode="decimal" unit={point?.unit} {...field('above')} />
          <TextField label={t('Below')} inputMode="decimal" unit={point?.unit} {...field('below')} />
          <TextField
            label={t('Deadband')}
            inputMode="decimal"
            unit={point?.unit}
            hint={t('How far back it must come to clear')}
            {...field('deadband')}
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
      <FieldRow>
        <TextField label={t('Delay')} hint={t('Such as 5s. Without it, one report is enough.')} {...field('delay')} />
        <Select
          label={t('Priority')}
          {...field('priority')}
          value={typed.priority || 'medium'}
          options={PRIORITIES.map((value) => ({ value, label: priorityWord(value) }))}
        />
      </FieldRow>
      <TextField
        label={t('Message')}
        hint={t('What the operator reads. Without it, the condition is shown.')}
        {...field('message')}
      />
      <Checkbox label={t('Raise this alarm')} checked={enabled} onChange={setEnabled} />
    </FormDialog>
  );
}
