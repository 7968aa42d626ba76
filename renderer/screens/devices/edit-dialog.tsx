import { Plus, X } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { type Entry, EntryField, errorAt, useEntryForm, withKey } from '../../forms/index.ts';
import type { DeviceSummary } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { Button, FormDialog, IconButton, Notice, Row, TextField } from '../../ui/index.ts';
import styles from './devices.module.css';

interface Tag {
  readonly key: number;
  readonly name: string;
  readonly value: string;
}

export function EditDialog({ device, onClose }: { device: DeviceSummary; onClose(): void }): ReactNode {
  const { id, model, link, declared } = device;
  const [tags, setTags] = useState(() =>
    Object.entries(device.tags).map(([tag, value], key): Tag => ({ key, name: tag, value })),
  );
  const pairs = tags.map((tag) => [tag.name.trim(), tag.value.trim()] as const).filter((pair) => pair.some(Boolean));
  const withTags = (entry: Entry, given: Entry): Entry =>
    withKey(entry, 'tags', Object.keys(given).length > 0 ? given : undefined);
  const known = withTags({ id, name: device.name, model, link }, device.tags);
  const form = useEntryForm({
    section: 'devices',
    // A device that a link accepted has no entry in the site file until now.
    saved: declared ? known : undefined,
    start: known,
    finish: (entry) => withTags(entry, Object.fromEntries(pairs)),
    shown: ['name', 'tags'],
  });
  const tagsError = errorAt(form.fields.problems, 'tags');
  const edit = (tag: Tag, changes: Partial<Tag>): void =>
    setTags(tags.map((other) => (other === tag ? { ...tag, ...changes } : other)));

  const submit = (): Promise<boolean> => {
    const twice = pairs.find(([tag], index) => pairs.findIndex(([other]) => other === tag) < index);
    if (twice) throw new Error(t('The tag {{tag}} is given twice.', { tag: twice[0] }));
    return form.save();
  };
  return (
    <FormDialog
      title={t('Rename or tag {{name}}', { name: id })}
      submitLabel={t('Save')}
      onSubmit={submit}
      onClose={onClose}
    >
      <EntryField {...form.fields} setting="name" label={t('Name')} />
      {tags.map((tag, index) => (
        <div key={tag.key} className={styles.tag}>
          <TextField
            label={t('Tag')}
            hideLabel={index > 0}
            autoFocus={!tag.name}
            value={tag.name}
            onChange={(text) => edit(tag, { name: text })}
          />
          <TextField
            label={t('Value')}
            hideLabel={index > 0}
            value={tag.value}
            onChange={(value) => edit(tag, { value })}
          />
          <IconButton
            icon={X}
            label={t('Remove the tag {{tag}}', { tag: tag.name })}
            onClick={() => setTags(tags.filter((other) => other !== tag))}
          />
        </div>
      ))}
      <Row>
        <Button
          small
          icon={Plus}
          onClick={() => setTags([...tags, { key: (tags.at(-1)?.key ?? 0) + 1, name: '', value: '' }])}
        >
          {t('Add a tag')}
        </Button>
        <span className="muted">{t('Tags, such as room, group devices.')}</span>
      </Row>
      {tagsError && <Notice tone="danger">{tagsError}</Notice>}
    </FormDialog>
  );
}
