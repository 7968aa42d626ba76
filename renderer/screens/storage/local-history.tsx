import { Pencil } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { Entry } from '../../forms/index.ts';
import { schemaAt } from '../../forms/index.ts';
import { type Health, useCan, useConnected, useHealth, useSchemas } from '../../gateway/index.ts';
import { formatBytes, t } from '../../i18n/index.ts';
import { Button, Notice, Panel, Status } from '../../ui/index.ts';
import { limitsOf, RetentionDialog } from './retention-dialog.tsx';
import { spanInWords } from './span.ts';
import styles from './storage.module.css';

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
  const schema = schemaAt(useSchemas()?.site, 'history');
  if (!storage) return null;
  const limits = retention && limitsOf(retention, schema);
  const free = formatBytes(storage.freeBytes);
  const figures: [string, ReactNode][] = [
    [t('State'), <State key="state" {...storage} />],
    [t('Stored readings'), formatBytes(storage.bytes)],
    [t('Free on the disk'), storage.freeBytes < LOW_DISK ? <Status tone="warning">{free}</Status> : free],
    [t('Keep for'), limits && spanInWords(limits.keep)],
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
      {editing && retention && <RetentionDialog saved={retention} schema={schema} onClose={() => setEditing(false)} />}
    </Panel>
  );
}
