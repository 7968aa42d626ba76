import type { ReactNode } from 'react';
import { builtInTitles, priorityOptions } from '../../alarms/words.tsx';
import { EntryCheckbox, EntryField, EntrySelect, useEntryForm, withKey, without } from '../../forms/index.ts';
import { useDevices, useHealth, useLinkName, useSchemas } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { FieldRow, FormDialog, Select } from '../../ui/index.ts';
import { freeId, type Rule, scopeOf, scopeOptions, typedIn, withScope } from './rule.ts';
import type { RuleDialogProps } from './rule-dialog.tsx';

const FIELDS = ['when', 'priority', 'delay', 'free'] as const;

export function TuningDialog({ rule, rules, onClose }: RuleDialogProps): ReactNode {
  const devices = useDevices() ?? [];
  const links = useHealth()?.links.map(({ id }) => id) ?? [];
  const linkName = useLinkName();
  const form = useEntryForm({
    section: 'alarms',
    saved: 'id' in rule ? rule : undefined,
    start: rule,
    schema: useSchemas()?.tuningRules,
    finish: (typed) => ({ id: rule.id ?? freeId(typedIn(typed, 'when'), rules), ...typed }),
    shown: FIELDS,
  });
  const { fields } = form;
  const { entry, onChange } = fields;
  const { when } = entry;
  const same = when === rule.when ? rule : {};

  /** What narrows one alarm means nothing to another. */
  function changeAlarm(changed: Rule): void {
    const model = changed.when === rule.when ? rule.model : undefined;
    onChange(withKey(withScope(without(changed, 'free'), '{}'), 'model', model));
  }

  return (
    <FormDialog
      title={'id' in rule ? t('Edit rule {{id}}', { id: typedIn(rule, 'id') }) : t('Tune a built-in alarm')}
      submitLabel={t('Save rule')}
      onClose={onClose}
      onSubmit={() => form.save()}
    >
      <EntrySelect {...fields} setting="when" label={t('Alarm')} labels={builtInTitles()} onChange={changeAlarm} />
      {(when === 'offline' || when === 'link-down') && (
        <Select
          label={t('Applies to')}
          value={scopeOf(entry)}
          options={scopeOptions(when === 'offline' ? devices : [], links, same, linkName)}
          onChange={(scope) => onChange(withScope(entry, scope))}
        />
      )}
      {when === 'disk-low' && <EntryField {...fields} setting="free" label={t('Least free space')} />}
      <FieldRow>
        <EntryField
          {...fields}
          setting="delay"
          label={t('Delay')}
          placeholder={t('As usual')}
          hint={t('Such as 30s or 5m')}
        />
        <EntrySelect {...fields} setting="priority" label={t('Priority')} options={priorityOptions(t('As usual'))} />
      </FieldRow>
      <EntryCheckbox {...fields} setting="enabled" label={t('Raise this alarm')} />
    </FormDialog>
  );
}
