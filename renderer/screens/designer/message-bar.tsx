import { Plus, Trash2 } from 'lucide-react';
import type { ReactNode } from 'react';
import {
  asList,
  asValue,
  type Bound,
  type Entry,
  EntryCheckbox,
  EntryField,
  EntrySelect,
  More,
  nested,
  type Problem,
  textOf,
  within,
  withKey,
} from '../../forms/index.ts';
import { t } from '../../i18n/index.ts';
import { Button, Checkbox, FieldRow, IconButton, Spacer } from '../../ui/index.ts';
import styles from './designer.module.css';
import { newField } from './kinds.ts';
import { asOneOrMore } from './parsing.ts';
import { entryAt, hasRole, namesIn, type Path, repliesOf, withValue } from './paths.ts';

interface MessageBarProps {
  readonly model: Entry;
  readonly message: Path;
  readonly problems: readonly Problem[];
  onChange(model: Entry, place?: string): void;
  onFocus(message: Path, field?: Path): void;
}

function meaningOf([list, , part]: Path): string {
  if (list === 'requests') {
    if (part === undefined)
      return t('The gateway sends this again and again, so it must change nothing in the device.');
    return part === 'reply'
      ? t('The device sends this, and its values are stored.')
      : t('The device sends this to say no.');
  }
  if (list === 'commands') {
    if (part === undefined) return t('The gateway sends this when an operator asks.');
    return part === 'reply'
      ? t('The device sends this to confirm the command.')
      : t('The device sends this to say no.');
  }
  if (part) return t('The gateway sends this back, once what it answers is stored.');
  return list === 'reports'
    ? t('The device sends this, and its values are stored.')
    : t('The device sends this as a sign of life.');
}

function NoValue({ bound }: { bound: Bound }): ReactNode {
  const { entry, onChange } = bound;
  const on = entry.noValue !== undefined && String(entry.noValue) !== 'false';
  return (
    <>
      <Checkbox
        label={t('It means “no value”, such as an overload')}
        checked={on}
        onChange={(chosen) => onChange(withKey(entry, 'noValue', chosen || undefined))}
      />
      {on && (
        <EntryField
          {...bound}
          setting="noValue"
          label={t('Points that turn bad')}
          hint={t('Empty: all of them.')}
          parse={(typed) => asList(typed) ?? true}
          format={(names) => (Array.isArray(names) ? textOf(names) : '')}
        />
      )}
    </>
  );
}

function Matching({ bound, isCommand }: { bound: Bound; isCommand: boolean }): ReactNode {
  const feedback = nested(bound, 'feedback');
  return (
    <More title={t('More settings of the message')} needed={'match' in bound.entry || 'feedback' in bound.entry}>
      <FieldRow>
        <EntrySelect
          {...bound}
          setting="match"
          label={t('Its reply is known by')}
          options={[
            { value: '', label: t('The usual one') },
            { value: 'id', label: t('Message id') },
            { value: 'order', label: t('Being the next one') },
          ]}
        />
        {isCommand && (
          <>
            <EntryField {...feedback} setting="point" label={t('Point that shows its effect')} />
            <EntryField {...feedback} setting="value" label={t('Its value afterwards')} parse={asValue} />
            <EntryField {...feedback} setting="within" label={t('Time allowed')} />
          </>
        )}
      </FieldRow>
    </More>
  );
}

export function MessageBar({ model, message, problems, onChange, onFocus }: MessageBarProps): ReactNode {
  const entry = entryAt(model, message) ?? {};
  const [isReply, isCommand] = [message.length > 2, message[0] === 'commands' && message.length === 2];
  const isRequest = message[0] === 'requests' && !isReply;
  const isAnswer = message[0] === 'requests' && message[2] === 'reply';
  const bound = {
    entry,
    problems: within(problems, ...message),
    onChange: (next: Entry) => onChange(withValue(model, message, next), message.join()),
  };
  function add(part: 'reply' | 'refusal'): void {
    const path = [...message, part];
    const status = newField('status', { model, size: 1, taken: namesIn(model, path) });
    onChange(withValue(model, path, { fields: part === 'reply' ? [status] : [] }));
    onFocus(path, [...path, 'fields', 0]);
  }
  function addAnswer(): void {
    const path = [...message, 'reply'];
    const others = repliesOf(model, message).map((one) => entryAt(model, one));
    onChange(withValue(model, path, others.length > 0 ? [...others, { fields: [] }] : { fields: [] }));
    onFocus(others.length > 0 ? [...path, others.length] : path);
  }
  function remove(): void {
    const last = isAnswer && repliesOf(model, message.slice(0, 2)).length === 1;
    onChange(withValue(model, last ? message.slice(0, 3) : message, undefined));
    onFocus(message.slice(0, 2));
  }
  return (
    <div className={styles.message}>
      <div className={styles.messageRow}>
        {(!isReply || isAnswer) && <EntryField {...bound} setting="name" label={t('Message name')} />}
        {isRequest && <EntryField {...bound} setting="every" label={t('Its own period')} />}
        {isCommand && !isReply && <EntryField {...bound} setting="label" label={t('Label')} />}
        {(hasRole(model, 'type', message) || 'type' in entry) && (
          <EntryField
            {...bound}
            setting="type"
            label={t('Its type')}
            placeholder={isReply ? textOf(entryAt(model, message.slice(0, 2))?.type) : t('From the manual')}
            parse={asOneOrMore}
          />
        )}
        <Spacer />
        {isRequest && (
          <Button icon={Plus} onClick={addAnswer}>
            {t('Add a reply')}
          </Button>
        )}
        {!isReply && !isRequest && !entry.reply && (
          <Button icon={Plus} onClick={() => add('reply')}>
            {t('Add a reply')}
          </Button>
        )}
        {(isCommand || isRequest) && !!entry.reply && !entry.refusal && (
          <Button icon={Plus} onClick={() => add('refusal')}>
            {t('Add a refusal')}
          </Button>
        )}
        <IconButton icon={Trash2} label={t('Remove this message')} onClick={remove} />
      </div>
      <p className="muted">
        {meaningOf(message)} {isCommand && !entry.reply && t('Without a reply, its outcome is always unknown.')}
      </p>
      {isCommand && (
        <EntryCheckbox {...bound} setting="toggles" label={t('It toggles: sent twice, it undoes itself')} />
      )}
      {(isCommand || isRequest) && <Matching {...{ bound, isCommand }} />}
      {(isAnswer || (message[0] === 'reports' && !isReply)) && <NoValue bound={bound} />}
    </div>
  );
}
