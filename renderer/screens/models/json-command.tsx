import { type ReactNode, useState } from 'react';
import { type Bound, EntryField, EntrySelect, nested, without } from '../../forms/index.ts';
import { t } from '../../i18n/index.ts';
import { FieldRow, Select } from '../../ui/index.ts';

/** What a command of a json model sends, and how its reply is known. `asked` is for a model with requests. */
export function JsonCommand({ asked, ...command }: Bound & { asked: boolean }): ReactNode {
  const { entry, onChange } = command;
  // An empty message leaves no key behind, so the choice is also kept here.
  const [chosen, setChosen] = useState('');
  const syntax = ['json', 'text'].find((key) => key in entry) ?? chosen;
  const [reply, refusal] = [nested(command, 'reply'), nested(command, 'refusal')];
  const identity = asked ? '{station}' : '{device}';
  return (
    <>
      <FieldRow>
        <Select
          label={t('It is sent as')}
          value={syntax}
          options={[
            { value: '', label: asked ? t('A request without a body') : t('The usual JSON message') },
            { value: 'json', label: t('JSON from a template') },
            { value: 'text', label: t('Plain text') },
          ]}
          onChange={(next) => {
            setChosen(next);
            onChange({ ...without(entry, 'json', 'text'), ...(next && syntax in entry && { [next]: entry[syntax] }) });
          }}
        />
        {asked && (
          <EntryField {...command} mono setting="url" label={t('Path on the server')} hint="/relay/0?turn=on" />
        )}
        {asked && <EntrySelect {...command} setting="method" usual={syntax ? 'POST' : 'GET'} label={t('Method')} />}
        {!asked && (
          <EntryField
            {...command}
            mono
            setting="topic"
            placeholder={String(entry.name ?? '')}
            label={t('Its part of the topic')}
            hint={t("It stands for {command} in an MQTT link's topic for commands.")}
          />
        )}
      </FieldRow>
      {syntax && (
        <EntryField
          {...command}
          mono
          setting={syntax}
          label={t('Message to send')}
          hint={t(
            'Write an argument as {name}, the device as {{identity}}, and the number that its reply returns as {sequence}.',
            { identity },
          )}
          onChange={(changed) => {
            setChosen(syntax);
            onChange(changed);
          }}
        />
      )}
      {(syntax || asked || 'reply' in entry) && (
        <FieldRow>
          <EntryField {...reply} mono setting="path" label={t('Done when this path')} />
          <EntryField {...reply} setting="value" label={t('Has this value')} />
          <EntryField {...refusal} mono setting="path" label={t('Refused when this path')} />
          <EntryField {...refusal} setting="value" label={t('Has this value')} />
        </FieldRow>
      )}
    </>
  );
}
