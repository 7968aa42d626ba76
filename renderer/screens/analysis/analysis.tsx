import { type ReactNode, useEffect } from 'react';
import { useHealth, useQuery } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { Badge, Confirm, ErrorNotice, PageHeader, Select, Tabs } from '../../ui/index.ts';
import { Builder } from './builder.tsx';
import { ServerObjects } from './server-objects.tsx';
import { SqlTab } from './sql-tab.tsx';
import { cancel, change, chooseSource, replaceText, useAnalysis } from './state.ts';

export default function Analysis(): ReactNode {
  const source = useAnalysis((state) => state.source);
  const tab = useAnalysis((state) => state.tab);
  const sinks: string[] = JSON.parse(
    useHealth(({ sinks }) => JSON.stringify(sinks.filter(({ kind }) => kind === 'tdengine').map(({ id }) => id))) ??
      '[]',
  );
  const schema = useQuery('query.schema', { source }, { on: ['site'], every: 30_000 });
  const objects = useQuery(
    'tdengine.objects',
    { sink: source ?? '' },
    { enabled: source !== undefined, every: 30_000 },
  );
  const tables = schema.data?.tables ?? (schema.error && []);
  const replacement = useAnalysis((state) => state.replacement);
  useEffect(() => cancel, []);

  const server = source !== undefined && {
    id: 'server' as const,
    label: t('Server objects'),
    content: <ServerObjects sink={source} tables={tables ?? []} objects={objects} />,
  };
  return (
    <>
      <PageHeader
        title={t('Analysis')}
        detail={<Badge>{source === undefined ? t('DuckDB SQL, read-only') : t('TDengine SQL, read-only')}</Badge>}
        actions={
          (sinks.length > 0 || source !== undefined) && (
            <Select
              label={t('Source')}
              hideLabel
              value={source ?? ''}
              options={[{ value: '', label: t('Local history') }, ...sinks]}
              onChange={(next) => chooseSource(next || undefined)}
            />
          )
        }
      />
      <ErrorNotice error={schema.error} title={t('The tables could not be listed')} onRetry={schema.refresh} />
      <Tabs
        label={t('Analysis')}
        value={tab}
        onChange={(next) => change({ tab: next })}
        tabs={[
          { id: 'builder' as const, label: t('Query builder'), content: !schema.error && <Builder tables={tables} /> },
          {
            id: 'sql' as const,
            label: t('SQL editor'),
            content: <SqlTab tables={tables} functions={objects.data?.functions} />,
          },
          ...(server ? [server] : []),
        ]}
      />
      {replacement && (
        <Confirm
          danger
          title={t('Discard unsaved work?')}
          description={t('The SQL in the editor is not saved, and would be replaced.')}
          confirmLabel={t('Discard it')}
          onConfirm={() => replaceText(replacement)}
          onClose={() => change({ replacement: undefined })}
        />
      )}
    </>
  );
}
