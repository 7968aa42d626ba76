import type { ReactNode } from 'react';
import { useCurrentAlarms } from '../../alarms/current.ts';
import { formatNumber, t } from '../../i18n/index.ts';
import { href, navigate, useRoute } from '../../shell/index.ts';
import { PageHeader, PrintButton, Tabs } from '../../ui/index.ts';
import { AlarmTable } from './alarm-table.tsx';
import { Journal } from './journal.tsx';
import { Rules } from './rules.tsx';

const counted = (label: string, count = 0): string => (count > 0 ? `${label} (${formatNumber(count)})` : label);

export default function Alarms(): ReactNode {
  const [wanted] = useRoute().path;
  const counts = useCurrentAlarms()?.counts;
  const tabs = [
    { id: 'current', label: counted(t('Current alarms'), counts?.current), content: <AlarmTable show="current" /> },
    { id: 'shelved', label: counted(t('Shelved'), counts?.shelved), content: <AlarmTable show="shelved" /> },
    { id: 'journal', label: t('Journal'), content: <Journal /> },
    { id: 'rules', label: t('Rules'), content: <Rules /> },
  ];
  return (
    <>
      <PageHeader
        title={t('Alarms')}
        actions={<PrintButton />}
        detail={
          counts &&
          t('{{active}} active, {{unacknowledged}} unacknowledged', {
            active: formatNumber(counts.active),
            unacknowledged: formatNumber(counts.unacknowledged),
          })
        }
      />
      <Tabs
        label={t('Alarms')}
        tabs={tabs}
        value={tabs.find(({ id }) => id === wanted)?.id ?? 'current'}
        onChange={(id) => navigate(href(['alarms', id]), { replace: true })}
      />
    </>
  );
}
