// The library of ready-made models, for the wizard and the list of models.
import { type ReactNode, useState } from 'react';
import { type Entry, freeName, textOf, without } from '../forms/index.ts';
import { call, type OutputOf, useQuery } from '../gateway/index.ts';
import { language, t } from '../i18n/index.ts';
import { Button, Dialog, ErrorNotice, Facts, Loading, Notice, Select, useAction } from '../ui/index.ts';

export type LibraryListing = OutputOf<'library.list'>[number];
export type LibraryEntry = OutputOf<'library.get'>;

export const fetchLibraryEntry = (id: string): Promise<LibraryEntry> =>
  call('library.get', { id, language: language() });

/** The copy to add to the site, under a name that is free. */
export const copyOf = ({ id, model }: LibraryEntry, taken: readonly string[]): Entry => ({
  ...model,
  id: freeName(id, taken),
});

export function LibraryFacts({
  listing: { protocol, checked, sources, link },
}: {
  listing: LibraryListing;
}): ReactNode {
  const kind = link.kind === 'serial' ? t('Serial line') : String(link.kind).replace(/-.*/, '').toUpperCase();
  const names: Record<string, string> = { baud: t('Baud rate'), parity: t('Parity'), dataBits: t('Data bits') };
  const settings = Object.entries(without(link, 'kind')).map(
    ([key, value]) => `${names[key] ?? key}: ${textOf(value)}`,
  );
  return (
    <Facts
      facts={[
        [t('Protocol'), protocol],
        [t('Checked against'), checked],
        [t('Suggested link'), [kind, ...settings].join(' · ')],
        // As text: the PC is offline.
        [
          t('Sources'),
          sources.map((source) => (
            <div key={source} style={{ overflowWrap: 'anywhere' }}>
              {source}
            </div>
          )),
        ],
      ]}
    />
  );
}

interface LibraryDialogProps {
  fits?(listing: LibraryListing): boolean;
  /** The last is the main one. */
  readonly actions: readonly { readonly label: string; run(entry: LibraryEntry): unknown }[];
  onClose(): void;
}

export function LibraryDialog({ fits = () => true, actions, onClose }: LibraryDialogProps): ReactNode {
  const { data, error, refresh } = useQuery('library.list', { language: language() });
  const [id, setId] = useState<string>();
  const listings = data?.filter(fits) ?? [];
  const chosen = listings.find((one) => one.id === id) ?? listings[0];
  const take = useAction(async (action: LibraryDialogProps['actions'][number]) => {
    if (!chosen) return;
    await action.run(await fetchLibraryEntry(chosen.id));
    onClose();
  });
  return (
    <Dialog
      size="large"
      title={t('Library of models')}
      description={t('The model is copied into the site, where you can change it.')}
      onClose={onClose}
      footer={actions.map((action) => (
        <Button
          key={action.label}
          variant={action === actions.at(-1) ? 'primary' : 'normal'}
          busy={take.busy}
          disabled={!chosen}
          onClick={() => take.run(action)}
        >
          {action.label}
        </Button>
      ))}
    >
      {!data && !error && <Loading />}
      {data && !chosen && <Notice>{t('The library has no model for this connection.')}</Notice>}
      {chosen && (
        <>
          <Select
            label={t('Kind of device')}
            value={chosen.id}
            options={listings.map((one) => ({ value: one.id, label: one.title }))}
            onChange={setId}
          />
          <LibraryFacts listing={chosen} />
        </>
      )}
      <ErrorNotice error={error} onRetry={refresh} />
      <ErrorNotice error={take.error} />
    </Dialog>
  );
}
