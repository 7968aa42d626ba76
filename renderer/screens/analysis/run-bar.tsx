import { Play, Save, Square } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { useCan } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { Button, Select, Spacer, Toolbar } from '../../ui/index.ts';
import { SaveDialog } from './saved-queries.tsx';
import { cancel, change, useAnalysis } from './state.ts';
import { spanOptions } from './words.ts';

export function RunBar({ sql, onRun, children }: { sql: string; onRun(): void; children?: ReactNode }): ReactNode {
  const running = useAnalysis(({ outcome }) => outcome?.state === 'running');
  const maxRows = useAnalysis((state) => state.maxRows);
  const timeout = useAnalysis((state) => state.timeout);
  const maySave = useCan('operator');
  const [saving, setSaving] = useState(false);
  const empty = sql.trim() === '';
  return (
    <Toolbar>
      <Button variant="primary" icon={Play} busy={running} disabled={empty} onClick={onRun}>
        {t('Run query')}
      </Button>
      <Button icon={Square} disabled={!running} onClick={cancel}>
        {t('Cancel')}
      </Button>
      {maySave && (
        <Button icon={Save} disabled={empty} onClick={() => setSaving(true)}>
          {t('Save…')}
        </Button>
      )}
      {children}
      <Spacer />
      <Select
        label={t('Row limit')}
        hideLabel
        value={String(maxRows)}
        options={[100, 1000, 10_000, 100_000].map((rows) => ({
          value: String(rows),
          label: t('Up to {{rows, number}} rows', { rows }),
        }))}
        onChange={(next) => change({ maxRows: Number(next) })}
      />
      <Select
        label={t('Time limit')}
        hideLabel
        value={String(timeout)}
        options={spanOptions([5, 30, 120, 600]).map(({ value, label }) => ({
          value,
          label: t('Up to {{span}}', { span: label }),
        }))}
        onChange={(next) => change({ timeout: Number(next) })}
      />
      {saving && <SaveDialog sql={sql} onClose={() => setSaving(false)} />}
    </Toolbar>
  );
}
