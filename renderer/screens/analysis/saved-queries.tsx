import { Trash2 } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { call, useCan, useQuery } from '../../gateway/index.ts';
import { compareNames, t } from '../../i18n/index.ts';
import { Confirm, ErrorNotice, FormDialog, IconButton, TextField } from '../../ui/index.ts';
import styles from './analysis.module.css';
import { current, markKept, openInEditor } from './state.ts';

const useSaved = () => useQuery('queries.list', {}, { on: ['queries'] });

export function SaveDialog({ sql, onClose }: { sql: string; onClose(): void }): ReactNode {
  const [typed, setTyped] = useState('');
  const name = typed.trim();
  const replace = useSaved().data?.some((query) => query.name === name) ?? false;
  return (
    <FormDialog
      title={t('Save this query')}
      description={t('Everyone who uses this site can open it.')}
      submitLabel={replace ? t('Replace the saved query') : t('Save')}
      onSubmit={async () => {
        const { source, tab, siteTime } = current();
        await call('queries.save', { name, sql, source, replace, siteTime: tab !== 'sql' || siteTime });
        if (tab === 'sql') markKept(sql);
      }}
      onClose={onClose}
    >
      <TextField
        data-autofocus
        label={t('Name')}
        value={typed}
        hint={replace && t('A query of this name is saved already.')}
        onChange={setTyped}
      />
    </FormDialog>
  );
}

export function SavedQueries(): ReactNode {
  const saved = useSaved();
  const mayDelete = useCan('operator');
  const [doomed, setDoomed] = useState<string>();
  return (
    <>
      <ErrorNotice error={saved.error} onRetry={saved.refresh} />
      {saved.data?.length === 0 && (
        <p className="muted">{t('Nothing is saved yet. An operator can save a query here.')}</p>
      )}
      <ul aria-label={t('Saved queries')} className={styles.items}>
        {[...(saved.data ?? [])]
          .sort((a, b) => compareNames(a.name, b.name))
          .map(({ name, sql, source, savedBy, siteTime = false }) => (
            <li key={name}>
              <button type="button" className={styles.entry} onClick={() => openInEditor(sql, { source, siteTime })}>
                <span>{name}</span>
                <small>{`${source ?? t('Local history')} · ${savedBy}`}</small>
              </button>
              {mayDelete && (
                <IconButton
                  small
                  icon={Trash2}
                  label={t('Delete {{name}}', { name })}
                  onClick={() => setDoomed(name)}
                />
              )}
            </li>
          ))}
      </ul>
      {doomed !== undefined && (
        <Confirm
          danger
          title={t('Delete this saved query?')}
          description={t('It is deleted for everyone who uses this site.')}
          confirmLabel={t('Delete {{name}}', { name: doomed })}
          onConfirm={() => call('queries.remove', { name: doomed })}
          onClose={() => setDoomed(undefined)}
        />
      )}
    </>
  );
}
