import type { ReactNode } from 'react';
import { withKey } from '../../forms/index.ts';
import { useQuery } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { Select } from '../../ui/index.ts';
import { FRAMES, REPORTS } from './plan.ts';
import type { StepProps } from './step.tsx';

export function ProtocolSelect({ plan, update, locked }: StepProps & { locked?: boolean }): ReactNode {
  const protocols = useQuery('probe.protocols', {}).data ?? [];

  function choose(protocol: string): void {
    let { link } = plan;
    if (!plan.linkSaved && link.kind !== 'serial') {
      const portOf = (name: string): number | undefined => protocols.find((one) => one.name === name)?.port;
      const udp = protocol.endsWith('-udp');
      link = { ...withKey(link, 'dial', udp || undefined), kind: udp ? 'udp' : 'tcp-client' };
      if (link.port === portOf(plan.protocol)) link = { ...link, port: portOf(protocol) ?? link.port };
    }
    const sameAddresses = protocol.split('-')[0] === plan.protocol.split('-')[0];
    const fresh = sameAddresses ? {} : { station: {}, draft: { id: plan.draft.id, points: [] }, device: {} };
    update({ protocol, link, model: undefined, scan: undefined, accept: false, ...fresh });
  }

  return (
    <Select
      label={t('Protocol')}
      hint={locked && t('One connection speaks one protocol, and this one has devices already.')}
      disabled={locked}
      value={plan.protocol}
      options={[
        // OPC UA has a kind of link of its own.
        ...protocols.filter(({ name }) => name !== 'opcua').map(({ name, title }) => ({ value: name, label: title })),
        { value: FRAMES, label: t('Its own frames, which the gateway asks for') },
        { value: REPORTS, label: t('The device reports by itself') },
      ]}
      onChange={choose}
    />
  );
}
