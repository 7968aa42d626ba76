import type { ReactNode } from 'react';
import { useTypedQuery } from '../gateway/index.ts';
import { t } from '../i18n/index.ts';
import { Notice } from '../ui/index.ts';

const MOST_NAMED = 20;

/** Says which of these new devices would take the id, and so the history, of one that was removed. */
export function FormerIds({ devices }: { devices: readonly { id: string; model: string }[] }): ReactNode {
  const { data = [], error } = useTypedQuery('devices.former', { devices: [...devices] });
  const former = data.filter((id) => devices.some((device) => device.id === id));
  if (error) return <Notice tone="warning">{t('History could not say whether a removed device had this id.')}</Notice>;
  if (former.length === 0) return null;
  const ids = former.slice(0, MOST_NAMED).join(', ') + (former.length > MOST_NAMED ? '…' : '');
  return (
    <Notice tone="warning" title={t('A removed device had this id: {{ids}}', { ids })}>
      {t('The new device inherits its history. Choose another id unless it takes the old one’s place.')}
    </Notice>
  );
}
