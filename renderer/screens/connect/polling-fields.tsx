import type { ReactNode } from 'react';
import { type Bound, type Entry, EntryField, EntrySelect } from '../../forms/index.ts';
import { useSchemas } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import type { ProtocolView } from '../../models/station-fields.tsx';
import { FieldRow } from '../../ui/index.ts';

const SESSION_TIMEOUT = '5s';

export function PollingFields({
  link,
  protocol,
  ...bound
}: Bound & { link: Entry | undefined; protocol: ProtocolView | undefined }): ReactNode {
  const device = { ...bound, schema: useSchemas()?.devices };
  return (
    <FieldRow>
      {protocol?.name !== 'iec104' && (
        <EntryField {...device} setting="every" label={t('Read every')} hint={t('Such as 500ms, 5s or 1m.')} />
      )}
      <EntryField
        {...device}
        setting="timeout"
        placeholder={link?.timeout?.toString() ?? (protocol?.mode === 'session' ? SESSION_TIMEOUT : undefined)}
        label={t('Wait for an answer')}
      />
      <EntrySelect
        {...device}
        setting="store"
        label={t('Store')}
        labels={{ all: t('Every reading'), change: t('Only changes') }}
      />
    </FieldRow>
  );
}
