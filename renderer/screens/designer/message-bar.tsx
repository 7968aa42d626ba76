import { Plus, Trash2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { asNumber, type Entry, EntryCheckbox, EntryField, type Problem, textOf, within } from '../../forms/index.ts';
import { t } from '../../i18n/index.ts';
import { Button, IconButton, Spacer } from '../../ui/index.ts';
import styles from './designer.module.css';
import { newField } from './kinds.ts';
import { entryAt, hasRole, namesIn, type Path, withValue } from './paths.ts';

interface MessageBarProps {
  readonly model: Entry;
  readonly message: Path;
  readonly problems: readonly Problem[];
  onChange(model: Entry, place?: string): void;
  onFocus(message: Path, field?: Path): void;
}

function meaningOf([list, , part]: Path): string {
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

export function MessageBar({ model, message, problems, onChange, onFocus }: MessageBarProps): ReactNode {
  const entry = entryAt(model, message) ?? {};
  const [isReply, isCommand] = [message.length > 2, message[0] === 'commands' && message.length === 2];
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
  function remove(): void {
    onChange(withValue(model, message, undefined));
    onFocus(message.slice(0, 2));
  }
  return (
    <div className={styles.message}>
      <div className={styles.messageRow}>
        {!isReply && <EntryField {...bound} setting="name" label={t('Message name')} />}
        {isCommand && !isReply && <EntryField {...bound} setting="label" label={t('Label')} />}
        {(hasRole(model, 'type') || 'type' in entry) && (
          <EntryField
            {...bound}
            setting="type"
            label={t('Its type')}
            placeholder={isReply ? textOf(entryAt(model, message.slice(0, 2))?.type) : t('From the manual')}
            parse={asNumber}
          />
        )}
        <Spacer />
        {!isReply && !entry.reply && (
          <Button icon={Plus} onClick={() => add('reply')}>
            {t('Add a reply')}
          </Button>
        )}
        {isCommand && !!entry.reply && !entry.refusal && (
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
    </div>
  );
}
