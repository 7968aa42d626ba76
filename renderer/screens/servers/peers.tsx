import type { ReactNode } from 'react';
import { formatDateTime, t } from '../../i18n/index.ts';
import { Panel, PlainTable } from '../../ui/index.ts';
import type { Server } from './map.ts';

export function Peers({ server }: { server: Server }): ReactNode {
  const title = t('Peers of {{name}}', { name: server.id });
  if (server.peers.length === 0) return undefined;
  return (
    <Panel flush title={title}>
      <PlainTable
        label={title}
        rows={server.peers}
        rowKey={({ address }) => address}
        columns={[
          { id: 'address', title: t('Address'), cell: ({ address }) => address },
          { id: 'since', title: t('Connected since'), cell: ({ since }) => formatDateTime(since) },
          { id: 'may', title: t('Remote control'), cell: (peer) => (peer.mayCommand ? t('Allowed') : t('Read-only')) },
          { id: 'frames', title: t('Frames received'), align: 'end', cell: ({ frames }) => frames },
        ]}
      />
    </Panel>
  );
}

export function Refusals({ server }: { server: Server }): ReactNode {
  const title = t('Refused peers and requests');
  if (server.incidents.length === 0) return undefined;
  return (
    <Panel flush title={title}>
      <PlainTable
        label={title}
        rows={server.incidents}
        rowKey={({ peer, text }) => peer + text}
        columns={[
          { id: 'at', title: t('Time'), width: 12, cell: ({ at }) => formatDateTime(at) },
          { id: 'peer', title: t('Address'), width: 10, cell: ({ peer }) => peer },
          { id: 'text', title: t('Reason'), cell: ({ text }) => text },
          { id: 'count', title: t('Count'), width: 6, align: 'end', cell: ({ count }) => count },
        ]}
      />
    </Panel>
  );
}
