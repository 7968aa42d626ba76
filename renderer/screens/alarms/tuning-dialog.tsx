import { type ReactNode, useState } from 'react';
import { builtInTitles, priorityOptions } from '../../alarms/words.tsx';
import { useDevices, useHealth, useSiteForm } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { Checkbox, FieldRow, FormDialog, Select, TextField } from '../../ui/index.ts';
import { entryOf, freeId, isEnabled, scopeOf, scopeOptions, typedIn } from './rule.ts';
import type { RuleDialogProps } from './rule-dialog.tsx';

const FIELDS = ['when', 'priority', 'delay', 'free'] as const;

export function TuningDialog({ rule, rules, onClose }: RuleDialogProps): ReactNode {
  const devices = useDevices() ?? [];
  const links = useHealth()?.links.map(({ id }) => id) ?? [];
  const form = useSiteForm('alarms', FIELDS);
  const [typed, setTyped] = useState<Record<string, string>>(() => ({
    ...Object.fromEntries(FIELDS.map((key) => [key, typedIn(rule, key)])),
    scope: scopeOf(rule),
  }));
  const [enabled, setEnabled] = useState(isEnabled(rule));
  const { when = '', priority, delay, free, scope = '{}' } = typed;
  const same = when === rule.when ? rule : {};
  const field = (key: string) => ({
    value: typed[key] ?? '',
    error: form.errors[key],
    onChange(value: string) {
      setTyped({ ...typed, ...(key === 'when' && { scope: '{}', free: '' }), [key]: value });
      form.clearError(key);
    },
  });

  function save(): Promise<boolean> {
    const entry = entryOf({
      ...{ id: rule.id ?? freeId(when, rules), when, model: same.model, ...JSON.parse(scope) },
      ...{ priority, delay, free, enabled: enabled ? undefined : false },
    });
    return form.save([{ action: 'id' in rule ? 'put' : 'add', section: 'alarms', entry }]);
  }

  return (
    <FormDialog
      title={'id' in rule ? t('Edit rule {{id}}', { id: typedIn(rule, 'id') }) : t('Tune a built-in alarm')}
      submitLabel={t('Save rule')}
      onClose={onClose}
      onSubmit={save}
    >
      <Select
        label={t('Alarm')}
        {...field('when')}
        options={Object.entries(builtInTitles()).map(([value, label]) => ({ value, label }))}
      />
      {(when === 'offline' || when === 'link-down') && (
        <Select
          label={t('Applies to')}
          {...field('scope')}
          options={scopeOptions(when === 'offline' ? devices : [], links, same)}
        />
      )}
      {when === 'disk-low' && <TextField label={t('Least free space')} placeholder="1GB" {...field('free')} />}
      <FieldRow>
        <TextField label={t('Delay')} placeholder={t('As usual')} hint={t('Such as 30s or 5m')} {...field('delay')} />
        <Select<string> label={t('Priority')} {...field('priority')} options={priorityOptions(t('As usual'))} />
      </FieldRow>
      <Checkbox label={t('Raise this alarm')} checked={enabled} onChange={setEnabled} />
    </FormDialog>
  );
}
