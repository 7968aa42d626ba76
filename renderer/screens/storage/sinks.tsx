import { CirclePause, Eraser, History, Pencil, Play, RotateCw, Trash2, TriangleAlert } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { Entry } from '../../forms/index.ts';
import { call, useCan, useConnected } from '../../gateway/index.ts';
import { formatDuration, formatNumber, t } from '../../i18n/index.ts';
import { Button, Confirm, ErrorNotice, IconButton, Menu, PlainTable, Status, useAction } from '../../ui/index.ts';
import { SetAsideDialog } from './set-aside-dialog.tsx';
import { SinkDialog } from './sink-dialog.tsx';
import { dropUnusedSecret, kindForms, type SinkView } from './sink-form.ts';
import styles from './storage.module.css';

type Asked = 'edit' | 'set-aside' | 'remove' | 'rewind' | 'dismiss';

const CATCHING_UP_AFTER = 5000;

function State({ sink: { state, detail, backlog, lagMs, lost } }: { sink: SinkView }): ReactNode {
  if (!useConnected()) return <Status>{t('Unknown')}</Status>;
  const working = lagMs > CATCHING_UP_AFTER && backlog > 0 ? t('Catching up') : t('Delivering');
  return (
    <>
      {state === 'stopped' && <Status icon={CirclePause}>{t('Paused')}</Status>}
      {state === 'connecting' && <Status tone="warning">{t('Connecting')}</Status>}
      {state === 'ok' && <Status>{working}</Status>}
      {state === 'failed' && <Status tone="danger">{t('Failed, retrying')}</Status>}
      {state === 'failed' && <div className={styles.second}>{detail}</div>}
      {lost > 0 && (
        <div>
          <Status tone="danger">{t('Never delivered: {{count, number}}', { count: lost })}</Status>
        </div>
      )}
    </>
  );
}

interface Props {
  readonly sinks: readonly SinkView[];
  readonly entries: readonly Entry[];
  onChange(): void;
}

export function Sinks({ sinks, entries, onChange }: Props): ReactNode {
  const canEdit = useCan('engineer');
  const canRetry = useCan('operator');
  const kinds = kindForms();
  const [asked, setAsked] = useState<{ to: Asked; id: string }>();
  const act = useAction((work: () => Promise<unknown>) => work().then(onChange));
  const enable = (id: string, enabled: boolean): Promise<unknown> =>
    act.run(() =>
      call('site.change', {
        changes: [{ action: 'patch', section: 'sinks', id, settings: { enabled: enabled ? null : false } }],
      }),
    );

  function actions({ id, kind, state, setAside, incidents }: SinkView): ReactNode {
    const ask = (to: Asked) => () => setAsked({ to, id });
    const paused = state === 'stopped';
    const named = { name: id };
    return (
      <div className={styles.actions}>
        {canRetry && state === 'failed' && (
          <IconButton
            icon={RotateCw}
            label={t('Retry {{name}} now', named)}
            onClick={() => act.run(() => call('sinks.retry', { id }))}
          />
        )}
        {canEdit && (
          <>
            <Button
              small
              icon={paused ? Play : CirclePause}
              aria-label={paused ? t('Resume {{name}}', named) : t('Pause {{name}}', named)}
              onClick={() => enable(id, paused)}
            >
              {paused ? t('Resume') : t('Pause')}
            </Button>
            <IconButton icon={Pencil} label={t('Edit {{name}}', named)} disabled={!kinds[kind]} onClick={ask('edit')} />
            <Menu
              label={t('More for {{name}}', named)}
              items={[
                { label: t('Send everything again'), icon: History, onSelect: ask('rewind') },
                {
                  label: t('Clear its incidents'),
                  icon: Eraser,
                  disabled: setAside + incidents.length === 0,
                  onSelect: ask('dismiss'),
                },
                { label: t('Remove'), icon: Trash2, danger: true, onSelect: ask('remove') },
              ]}
            />
          </>
        )}
      </div>
    );
  }

  const sink = sinks.find(({ id }) => id === asked?.id);
  return (
    <div className={styles.sinks}>
      <ErrorNotice error={act.error} />
      <PlainTable
        label={t('Sinks')}
        rows={sinks}
        rowKey={({ id }) => id}
        columns={[
          {
            id: 'sink',
            title: t('Sink'),
            cell: ({ id, kind, address }) => (
              <>
                <strong>{id}</strong> <span className="muted">{kinds[kind]?.name ?? kind}</span>
                <code className={styles.second}>{address}</code>
              </>
            ),
          },
          { id: 'state', title: t('State'), cell: (sink) => <State sink={sink} /> },
          { id: 'backlog', title: t('Backlog'), width: 7, align: 'end', cell: ({ backlog }) => formatNumber(backlog) },
          {
            id: 'lag',
            title: t('Lag'),
            width: 5.5,
            align: 'end',
            cell: ({ lagMs }) => (lagMs < 1000 ? '–' : formatDuration(lagMs)),
          },
          {
            id: 'setAside',
            title: t('Set aside'),
            width: 7,
            align: 'end',
            cell: ({ id, setAside }) =>
              setAside === 0 ? (
                formatNumber(0)
              ) : (
                <Button
                  small
                  icon={TriangleAlert}
                  className={styles.attention}
                  aria-label={t('Set aside by {{name}}: {{count, number}}', { name: id, count: setAside })}
                  onClick={() => setAsked({ to: 'set-aside', id })}
                >
                  {formatNumber(setAside)}
                </Button>
              ),
          },
          {
            id: 'actions',
            title: <span className="visually-hidden">{t('Actions')}</span>,
            width: 13.5,
            align: 'end',
            cell: actions,
          },
        ]}
      />
      {asked && sink && (
        <Question
          to={asked.to}
          sink={sink}
          entry={entries.find(({ id }) => String(id) === sink.id)}
          onClose={() => {
            setAsked(undefined);
            onChange();
          }}
        />
      )}
    </div>
  );
}

function Question(props: { to: Asked; sink: SinkView; entry: Entry | undefined; onClose(): void }): ReactNode {
  const { to, sink, entry, onClose } = props;
  const { id } = sink;
  const named = { name: id };
  if (to === 'edit') return entry && <SinkDialog entry={entry} onClose={onClose} />;
  if (to === 'set-aside') return <SetAsideDialog id={id} count={sink.setAside} onClose={onClose} />;
  if (to === 'rewind')
    return (
      <Confirm
        title={t('Send everything to {{name}} again?', named)}
        confirmLabel={t('Send everything again')}
        onConfirm={() => call('sinks.rewind', { id })}
        onClose={onClose}
      >
        <p>{t('It gets all of local history, oldest first. New readings wait behind the old ones.')}</p>
      </Confirm>
    );
  if (to === 'dismiss')
    return (
      <Confirm
        title={t('Clear the incidents of {{name}}?', named)}
        confirmLabel={t('Clear its incidents')}
        danger
        onConfirm={() => call('sinks.dismiss', { id })}
        onClose={onClose}
      >
        <p>{t('Its list of readings set aside is cleared too. Local history is not changed.')}</p>
      </Confirm>
    );
  return (
    <Confirm
      title={t('Remove the sink {{name}}?', named)}
      confirmLabel={t('Remove {{name}}', named)}
      danger
      onConfirm={async () => {
        await call('site.change', { changes: [{ action: 'remove', section: 'sinks', id }] });
        await dropUnusedSecret(entry?.passwordEnv);
      }}
      onClose={onClose}
    >
      <p>
        {t('Its place in history is forgotten. To stop it for a while, pause it instead.')}{' '}
        {t('Readings not delivered yet: {{count, number}}.', { count: sink.backlog })}
      </p>
    </Confirm>
  );
}
