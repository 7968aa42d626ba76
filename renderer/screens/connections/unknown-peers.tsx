import { type ReactNode, useState } from 'react';
import { EntryField, EntrySelect, useEntryForm } from '../../forms/index.ts';
import { call, type OutputOf, useCan, useLinkName, useModels, useQuery } from '../../gateway/index.ts';
import { formatNumber, t } from '../../i18n/index.ts';
import { href } from '../../shell/index.ts';
import {
  Age,
  Button,
  ErrorNotice,
  FieldRow,
  FormDialog,
  HexView,
  LinkButton,
  Panel,
  PlainTable,
  spacedHex,
  useAction,
} from '../../ui/index.ts';
import styles from './connections.module.css';

type Stranger = OutputOf<'strangers.list'>[number];

/** What is behind it has yet to be found, which the wizard does. */
const isBareDtu = ({ dtu, device }: Stranger): boolean => dtu !== undefined && device === undefined;

/** One that was turned away at the door, for its address or its password, is not let in by a new device. */
const canBeAdopted = ({ device, dtu, hex }: Stranger): boolean => Boolean(device ?? dtu ?? hex);

export function UnknownPeers(): ReactNode {
  const strangers = useQuery('strangers.list', {}, { every: 2000, on: ['site'] });
  const canEdit = useCan('engineer');
  const [adopting, setAdopting] = useState<Stranger>();
  const clear = useAction(() => call('strangers.clear', {}).then(strangers.refresh));
  const linkName = useLinkName();
  const rows = strangers.data ?? [];
  return (
    <Panel
      title={t('Unknown peers')}
      flush
      actions={
        canEdit &&
        rows.length > 0 && (
          <Button small busy={clear.busy} onClick={() => clear.run()}>
            {t('Clear the list')}
          </Button>
        )
      }
    >
      <ErrorNotice error={strangers.error ?? clear.error} />
      {rows.length === 0 ? (
        <p className={styles.none}>
          {t('None. Whatever connects and matches no device is listed here, with its bytes and the reason.')}
        </p>
      ) : (
        <PlainTable
          label={t('Unknown peers')}
          rows={rows}
          rowKey={({ link, device, dtu, firstAt }) => `${link} ${device ?? dtu} ${firstAt}`}
          columns={[
            {
              id: 'peer',
              title: t('Peer'),
              width: 11,
              cell: ({ peer, link }) => (
                <>
                  <code>{peer}</code>
                  <div className={styles.second}>{linkName(link)}</div>
                </>
              ),
            },
            { id: 'reason', title: t('Why nothing matched'), cell: ({ reason }) => reason },
            { id: 'bytes', title: t('Bytes'), cell: ({ hex }) => <code>{spacedHex(hex, 24) || '—'}</code> },
            { id: 'count', title: t('Times'), width: 4.5, align: 'end', cell: ({ count }) => formatNumber(count) },
            { id: 'last', title: t('Last seen'), width: 6, align: 'end', cell: ({ lastAt }) => <Age at={lastAt} /> },
            {
              id: 'actions',
              title: <span className="visually-hidden">{t('Actions')}</span>,
              width: canEdit ? 18 : 6,
              align: 'end',
              cell: (stranger) => (
                <div className={styles.actions}>
                  <LinkButton
                    small
                    variant="quiet"
                    href={href('trace', { link: stranger.link, direction: 'discarded' })}
                  >
                    {t('Trace')}
                  </LinkButton>
                  {canEdit && stranger.hex && !isBareDtu(stranger) && (
                    <LinkButton
                      small
                      variant="quiet"
                      href={href('designer', { link: stranger.link, peer: stranger.peer })}
                    >
                      {t('Design a model')}
                    </LinkButton>
                  )}
                  {canEdit && isBareDtu(stranger) && (
                    <LinkButton small href={href('connect', { link: stranger.link, dtu: stranger.dtu })}>
                      {t('Adopt…')}
                    </LinkButton>
                  )}
                  {canEdit && !isBareDtu(stranger) && canBeAdopted(stranger) && (
                    <Button small onClick={() => setAdopting(stranger)}>
                      {t('Adopt…')}
                    </Button>
                  )}
                </div>
              ),
            },
          ]}
        />
      )}
      {adopting && <Adopt stranger={adopting} onClose={() => setAdopting(undefined)} />}
    </Panel>
  );
}

interface AdoptProps {
  readonly stranger: Stranger;
  onClose(): void;
}

/** A link without a device has no model to read the peer's id with, so every model is tried. */
function Adopt({ stranger, onClose }: AdoptProps): ReactNode {
  const { hex } = stranger;
  const { data, error } = useQuery('strangers.identify', { hex }, { enabled: hex !== '' });
  return (data || error || !hex) && <AdoptDialog stranger={stranger} readings={data ?? []} onClose={onClose} />;
}

function AdoptDialog({
  stranger,
  readings,
  onClose,
}: AdoptProps & { readings: OutputOf<'strangers.identify'> }): ReactNode {
  const linkName = useLinkName();
  const idBy = (model: unknown): string | undefined =>
    stranger.device ?? readings.find((reading) => reading.model === model)?.device ?? stranger.dtu;
  const likeliest = readings.find(({ device }) => device !== undefined) ?? readings[0];
  const { link, dtu, peer, hex } = stranger;
  const models = useModels()?.filter(({ mode }) => mode === 'reporting') ?? [];
  const first = likeliest?.model ?? models[0]?.id;
  const form = useEntryForm({
    section: 'devices',
    start: { id: idBy(first), name: undefined, model: first, link, dtu },
    shown: ['id', 'name', 'model'],
  });
  return (
    <FormDialog
      size="medium"
      title={t('Adopt {{peer}}', { peer })}
      description={t('It becomes a device on the link {{link}}.', { link: linkName(link) })}
      submitLabel={t('Add the device')}
      onSubmit={() => form.save()}
      onClose={onClose}
    >
      <FieldRow>
        <EntryField
          {...form.fields}
          setting="id"
          label={t('Device id')}
          hint={t('The id that it gives in its frames.')}
        />
        <EntryField {...form.fields} setting="name" label={t('Name')} hint={t('Optional.')} />
        <EntrySelect
          {...form.fields}
          setting="model"
          label={t('Model')}
          options={models.map((one) => one.id)}
          onChange={(entry) => form.fields.onChange({ ...entry, id: idBy(entry.model) ?? entry.id })}
        />
      </FieldRow>
      {hex && <HexView label={t('Bytes')} hex={hex} />}
    </FormDialog>
  );
}
