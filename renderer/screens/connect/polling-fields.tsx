import type { ReactNode } from 'react';
import { type Bound, type Entry, EntryField, EntrySelect, textOf } from '../../forms/index.ts';
import { t } from '../../i18n/index.ts';
import { FieldRow } from '../../ui/index.ts';

export function PollingFields({ link, ...device }: Bound & { link: Entry | undefined }): ReactNode {
  return (
    <FieldRow>
      <EntryField
        {...device}
        setting="every"
        placeholder="1s"
        label={t('Read every')}
        hint={t('Such as 500ms, 5s or 1m.')}
      />
      <EntryField
        {...device}
        setting="timeout"
        placeholder={textOf(link?.timeout ?? '1s')}
        label={t('Wait for an answer')}
      />
      <EntrySelect
        {...device}
        setting="store"
        usual="all"
        label={t('Store')}
        options={[
          { value: 'all', label: t('Every reading') },
          { value: 'change', label: t('Only changes') },
        ]}
      />
    </FieldRow>
  );
}
