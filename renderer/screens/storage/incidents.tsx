import type { ReactNode } from 'react';
import { useHealth } from '../../gateway/index.ts';
import { formatDateTime, t } from '../../i18n/index.ts';
import { Panel, PlainTable, Status } from '../../ui/index.ts';
import type { SinkView } from './sink-form.ts';

interface Incident {
  readonly at: string;
  readonly kind: SinkView['incidents'][number]['kind'] | 'damaged';
  readonly where: string;
  readonly detail: string;
}

function Kind({ kind }: Incident): ReactNode {
  if (kind === 'moved') return <Status>{t('Address changed')}</Status>;
  if (kind === 'history-replaced') return <Status tone="warning">{t('History replaced')}</Status>;
  if (kind === 'events-dropped') return <Status tone="warning">{t('Events dropped')}</Status>;
  return <Status tone="danger">{kind === 'lost' ? t('Readings lost') : t('File damaged')}</Status>;
}

export function Incidents({ sinks }: { sinks: readonly SinkView[] }): ReactNode {
  const local = useHealth()?.storage.incidents ?? [];
  const incidents = [
    ...local.map((incident) => ({ ...incident, where: t('Local history') })),
    ...sinks.flatMap(({ id, incidents }) => incidents.map((incident) => ({ ...incident, where: id }))),
  ]
    .map((incident, index) => ({ ...incident, key: String(index) }))
    .sort((a, b) => b.at.localeCompare(a.at));
  if (incidents.length === 0) return null;
  return (
    <Panel title={t('Incidents')} flush>
      <PlainTable
        label={t('Incidents')}
        rows={incidents}
        rowKey={({ key }) => key}
        columns={[
          { id: 'at', title: t('Time'), width: 12, cell: ({ at }) => formatDateTime(at) },
          { id: 'where', title: t('Concerns'), width: 9, cell: ({ where }) => where },
          { id: 'kind', title: t('Kind'), width: 10, cell: ({ key: _, ...incident }) => <Kind {...incident} /> },
          { id: 'detail', title: t('What happened'), cell: ({ detail }) => detail },
        ]}
      />
    </Panel>
  );
}
