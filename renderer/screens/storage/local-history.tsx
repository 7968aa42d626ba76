import { Pencil } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { call, type Health, type SiteChange, useCan, useConnected, useHealth } from '../../gateway/index.ts';
import { formatBytes, t } from '../../i18n/index.ts';
import { Button, FieldRow, FormDialog, Notice, Panel, Status, TextField } from '../../ui/index.ts';
import type { Entry } from './sink-form.ts';
import styles from './storage.module.css';

const USUAL = { keep: '365d', maxSize: '50GB' };
const LOW_DISK = 1e9;

const spaced = (amount = ''): string => amount.replace(/(\d)([a-z])/i, '$1 $2');

function State({ state }: Health['storage']): ReactNode {
  if (!useConnected()) return <Status>{t('Unknown')}</Status>;
  if (state === 'failed') return <Status tone="danger">{t('Failed')}</Status>;
  if (state === 'behind') return <Status tone="warning">{t('Falling behind')}</Status>;
  return t('Storing');
}

/** `retention` is the site file's `history`, as it was written. */
export function LocalHistory({ retention }: { retention: Entry | undefined }): ReactNode {
  const storage = useHealth()?.storage;
  const canEdit = useCan('engineer');
  const [editing, setEditing] = useState(false);
  if (!storage) return null;
  const limits = retention && {
    keep: String(retention.keep ?? USUAL.keep),
    maxSize: String(retention.maxSize ?? USUAL.maxSize),
  };
  const free = formatBytes(storage.freeBytes);
  const figures: [string, ReactNode][] = [
    [t('State'), <State key="state" {...storage} />],
    [t('Stored readings'), formatBytes(storage.bytes)],
    [t('Free on the disk'), storage.freeBytes < LOW_DISK ? <Status tone="warning">{free}</Status> : free],
    [t('Keep for'), spaced(limits?.keep)],
    [t('Size limit'), spaced(limits?.maxSize)],
  ];
  const edit = canEdit && limits && (
    <Button small icon={Pencil} onClick={() => setEditing(true)}>
      {t('Edit retention')}
    </Button>
  );
  return (
    <Panel title={t('Local history')} actions={edit}>
      <dl className={styles.figures}>
        {figures.map(([name, figure]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{figure}</dd>
          </div>
        ))}
      </dl>
      {storage.detail && <Notice tone={storage.state === 'failed' ? 'danger' : 'warning'}>{storage.detail}</Notice>}
      {editing && limits && <RetentionDialog limits={limits} onClose={() => setEditing(false)} />}
    </Panel>
  );
}

function RetentionDialog({ limits, onClose }: { limits: typeof USUAL; onClose(): void }): ReactNode {
  const [form, setForm] = useState(limits);
  const [errors, setErrors] = useState<Record<string, string | undefined>>({});
  const field = (key: keyof typeof USUAL) => ({
    value: form[key],
    error: errors[key],
    onChange(value: string): void {
      setForm({ ...form, [key]: value });
      setErrors({ ...errors, [key]: undefined });
    },
  });
  async function save(): Promise<boolean> {
    const changes: SiteChange[] = [{ action: 'set', key: 'history', value: form }];
    const own = (await call('site.check', { changes })).problems.filter(({ path }) => path[0] === 'history');
    setErrors(Object.fromEntries(own.map(({ path, message }) => [path[1], message])));
    if (own.length > 0) return false;
    await call('site.change', { changes });
    return true;
  }
  return (
    <FormDialog size="medium" title={t('Edit retention')} submitLabel={t('Save')} onSubmit={save} onClose={onClose}>
      <FieldRow>
        <TextField
          label={t('Keep for')}
          hint={t('Such as 90d. Readings that a sink still needs are kept longer.')}
          {...field('keep')}
        />
        <TextField
          label={t('Size limit')}
          hint={t('Such as 20GB. Above it the oldest readings go, delivered or not.')}
          {...field('maxSize')}
        />
      </FieldRow>
      <Notice tone="warning">{t('Lowering either one deletes readings at once, and cannot be undone.')}</Notice>
    </FormDialog>
  );
}
