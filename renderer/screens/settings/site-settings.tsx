import { Pencil } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { type Entry, EntryField, EntrySelect, editsOf, type Problem, textOf } from '../../forms/index.ts';
import { call, type SiteChange, useCan, useConnected, useHealth, useQuery } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { Button, ErrorNotice, Facts, FormDialog, Panel } from '../../ui/index.ts';

const KEYS = ['name', 'zone', 'language'] as const;
const LANGUAGES: Readonly<Record<string, string>> = { en: 'English', zh: '简体中文' };
const USUAL_LANGUAGE = 'en';

export function SiteSettings(): ReactNode {
  const { data, error, refresh } = useQuery('site.get', {}, { on: ['site'] });
  const zone = useHealth(({ site }) => site.zone) ?? '';
  const [canEdit, connected] = [useCan('engineer'), useConnected()];
  const [editing, setEditing] = useState<Entry>();
  const site = data?.site;
  const edit = canEdit && (
    <Button small icon={Pencil} disabled={!site || !connected} onClick={() => setEditing(site)}>
      {t('Edit site settings')}
    </Button>
  );
  return (
    <Panel title={t('This site')} actions={edit}>
      <ErrorNotice error={error} onRetry={refresh} />
      {site && (
        <Facts
          facts={[
            [t('Name'), textOf(site.name) || '—'],
            [t('Time zone'), site.zone ? zone : t("{{zone}}, as set on the gateway's PC", { zone })],
            [t('Language of notifications and reports'), LANGUAGES[textOf(site.language ?? USUAL_LANGUAGE)]],
          ]}
        />
      )}
      {editing && <SiteDialog saved={editing} onClose={() => setEditing(undefined)} />}
    </Panel>
  );
}

function SiteDialog({ saved, onClose }: { saved: Entry; onClose(): void }): ReactNode {
  const [entry, onChange] = useState(saved);
  const [problems, setProblems] = useState<readonly Problem[]>([]);
  const fields = { entry, problems, onChange };

  async function save(): Promise<boolean> {
    const edits = editsOf(saved, entry);
    const changes = KEYS.filter((key) => key in edits).map(
      (key): SiteChange => ({ action: 'set', key, value: edits[key] }),
    );
    if (changes.length === 0) return true;
    const own = (await call('site.check', { changes })).problems.filter(({ path }) =>
      KEYS.some((key) => key === path[0]),
    );
    setProblems(own);
    if (own.length === 0) await call('site.change', { changes });
    return own.length === 0;
  }

  return (
    <FormDialog title={t('Edit site settings')} submitLabel={t('Save')} onSubmit={save} onClose={onClose}>
      <EntryField {...fields} data-autofocus setting="name" label={t('Name')} />
      <EntryField
        {...fields}
        setting="zone"
        list="time-zones"
        label={t('Time zone')}
        placeholder={t("As set on the gateway's PC")}
        hint={t('Such as Asia/Shanghai. Times on every console, days and exports follow it.')}
      />
      <datalist id="time-zones">
        {Intl.supportedValuesOf('timeZone').map((zone) => (
          <option key={zone} value={zone} />
        ))}
      </datalist>
      <EntrySelect
        {...fields}
        setting="language"
        label={t('Language of notifications and reports')}
        usual={USUAL_LANGUAGE}
        options={Object.entries(LANGUAGES).map(([value, label]) => ({ value, label }))}
      />
    </FormDialog>
  );
}
