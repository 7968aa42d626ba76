import { Bell, BellOff, CheckCheck, CircleCheck, CircleQuestionMark, SearchX } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { Alarm, Priority } from '../../alarms/current.ts';
import {
  alarmGlossary,
  Cause,
  PriorityBadge,
  priorityOptions,
  Source,
  State,
  sourceOf,
  titleOf,
  When,
} from '../../alarms/words.tsx';
import { useCan, useConnected, useQuery } from '../../gateway/index.ts';
import { actorName, formatNumber, t } from '../../i18n/index.ts';
import {
  Button,
  Checkbox,
  type Column,
  EmptyState,
  ErrorNotice,
  IconButton,
  Loading,
  SearchField,
  Select,
  Spacer,
  Table,
  Toolbar,
  useAttempts,
  useNarrow,
} from '../../ui/index.ts';
import { AcknowledgeDialog, acknowledge, ShelveDialog, unshelve } from './actions.tsx';
import { AlarmCard } from './alarm-card.tsx';
import styles from './alarms.module.css';
import { Details } from './details.tsx';
import { type Place, useSteady } from './steady.ts';

type Row = Place<Alarm>;
type Open = { readonly dialog: 'acknowledge' | 'shelve' | 'details'; readonly alarms: readonly Alarm[] };

export function AlarmTable({ show }: { show: 'current' | 'shelved' }): ReactNode {
  const [search, setSearch] = useState('');
  const [priority, setPriority] = useState<Priority | ''>('');
  const [ticked, setTicked] = useState<ReadonlySet<string>>(new Set());
  const [open, setOpen] = useState<Open>();
  const connected = useConnected();
  const canAct = useCan('operator') && connected;
  const glossary = search ? alarmGlossary() : undefined;
  const list = useQuery('alarms.list', { show, search, glossary, priority: priority || undefined }, { on: ['alarm'] });
  const alarms = list.data?.alarms ?? [];
  const { rows, hover } = useSteady(alarms, JSON.stringify([show, search, priority]));
  const narrow = useNarrow();
  const action = useAttempts();
  const chosen = alarms.filter(({ id }) => ticked.has(id));
  const waiting = (chosen.length > 0 ? chosen : alarms).filter(({ acknowledged }) => !acknowledged);
  const close = (): void => setOpen(undefined);

  const tick: Column<Row> = {
    id: 'tick',
    width: 2.25,
    title: (
      <Checkbox
        hideLabel
        label={t('Select all')}
        checked={chosen.length > 0 && chosen.length === alarms.length}
        onChange={(all) => setTicked(new Set(all ? alarms.map(({ id }) => id) : []))}
      />
    ),
    cell: ({ item, gone }) => (
      <Checkbox
        hideLabel
        label={t('Select {{alarm}}', { alarm: `${titleOf(item)}, ${sourceOf(item)}` })}
        disabled={gone}
        checked={!gone && ticked.has(item.id)}
        onChange={(on) => setTicked(new Set(on ? [...ticked, item.id] : [...ticked].filter((id) => id !== item.id)))}
      />
    ),
  };
  const buttons: Column<Row> = {
    id: 'actions',
    title: <span className="visually-hidden">{t('Actions')}</span>,
    width: 10,
    align: 'end',
    cell: ({ item, gone }) =>
      gone ? null : item.shelved ? (
        <Button small onClick={() => action.run(() => unshelve([item]))}>
          {t('Unshelve')}
        </Button>
      ) : (
        <span className={styles.buttons}>
          {!item.acknowledged && (
            <Button small onClick={(event) => event.detail <= 1 && action.run(() => acknowledge([item]))}>
              {t('Acknowledge')}
            </Button>
          )}
          <IconButton
            small
            icon={BellOff}
            label={t('Shelve…')}
            onClick={() => setOpen({ dialog: 'shelve', alarms: [item] })}
          />
        </span>
      ),
  };

  return (
    <>
      <Toolbar>
        <SearchField label={t('Search alarms')} maxLength={200} value={search} onChange={setSearch} />
        <Select<Priority | ''>
          hideLabel
          label={t('Priority')}
          value={priority}
          options={priorityOptions(t('Any priority'))}
          onChange={setPriority}
        />
        {list.data && list.data.matching > alarms.length && (
          <span className="muted">
            {t('The {{shown}} most urgent of {{total}}', {
              shown: formatNumber(alarms.length),
              total: formatNumber(list.data.matching),
            })}
          </span>
        )}
        <Spacer />
        {show === 'shelved' ? (
          <Button
            icon={Bell}
            disabled={!canAct || chosen.length === 0}
            onClick={() => action.run(() => unshelve(chosen))}
          >
            {t('Unshelve selected')}
          </Button>
        ) : (
          <>
            {!narrow && (
              <Button
                icon={BellOff}
                disabled={!canAct || chosen.length === 0}
                onClick={() => setOpen({ dialog: 'shelve', alarms: chosen })}
              >
                {t('Shelve selected…')}
              </Button>
            )}
            <Button
              variant="primary"
              icon={CheckCheck}
              disabled={!canAct || waiting.length === 0}
              onClick={() => setOpen({ dialog: 'acknowledge', alarms: waiting })}
            >
              {chosen.length > 0 ? t('Acknowledge selected…') : t('Acknowledge all listed…')}
            </Button>
          </>
        )}
      </Toolbar>
      <div className={styles.fill} {...hover}>
        <Table
          label={show === 'current' ? t('Current alarms') : t('Shelved')}
          rows={rows}
          rowHeight={narrow ? 5 : 2.75}
          rowKey={({ item }) => item.key}
          rowTone={({ item, gone }) =>
            gone || item.acknowledged || item.shelved
              ? undefined
              : ({ high: 'danger', medium: 'warning', low: undefined } as const)[item.priority]
          }
          columns={narrow ? [phoneColumn()] : canAct ? [tick, ...factColumns(show), buttons] : factColumns(show)}
          onOpen={({ item, gone }) => gone || setOpen({ dialog: 'details', alarms: [item] })}
          empty={
            !connected ? (
              <EmptyState icon={CircleQuestionMark} title={t('Alarms unknown')} />
            ) : list.data ? (
              <Nothing show={show} filtered={search !== '' || priority !== ''} />
            ) : (
              <Loading />
            )
          }
        />
      </div>
      <ErrorNotice error={list.error} onRetry={list.refresh} />
      <ErrorNotice error={action.error} />
      {open?.dialog === 'acknowledge' && <AcknowledgeDialog alarms={open.alarms} onClose={close} />}
      {open?.dialog === 'shelve' && <ShelveDialog alarms={open.alarms} onClose={close} />}
      {open?.dialog === 'details' && open.alarms[0] && <Details alarm={open.alarms[0]} onClose={close} />}
    </>
  );
}

function factColumns(show: 'current' | 'shelved'): Column<Row>[] {
  return [
    {
      id: 'priority',
      title: t('Priority'),
      width: 6.5,
      cell: ({ item, gone }) => (
        <PriorityBadge priority={item.priority} calm={gone || !item.active || !!item.shelved} />
      ),
    },
    {
      id: 'alarm',
      title: t('Alarm'),
      width: 14,
      grow: 3,
      cell: ({ item, gone }) => (
        <div className={styles.twoLines} data-new={!gone && !item.acknowledged && !item.shelved}>
          <span className="truncate">
            {titleOf(item)}
            {item.occurrences > 1 && <span className="muted">{` ×${formatNumber(item.occurrences)}`}</span>}
          </span>
          <small className="truncate muted">
            {item.shelved ? (
              [actorName(item.shelved.by), item.shelved.note].filter(Boolean).join(': ')
            ) : (
              <Cause alarm={item} />
            )}
          </small>
        </div>
      ),
    },
    { id: 'source', title: t('Where'), width: 10, grow: 2, cell: ({ item }) => <Source alarm={item} /> },
    {
      id: 'at',
      title: show === 'current' ? t('Raised') : t('Shelved until'),
      width: 7.5,
      cell: ({ item }) => <When at={item.shelved?.until ?? item.raisedAt} />,
    },
    {
      id: 'state',
      title: t('State'),
      width: 13.5,
      cell: ({ item, gone }) =>
        gone ? <span className="muted">{t('No longer listed')}</span> : <State alarm={item} />,
    },
  ];
}

/** Its buttons are in the dialog that a tap opens. */
function phoneColumn(): Column<Row> {
  return {
    id: 'alarm',
    title: t('Alarm'),
    width: 14,
    grow: 1,
    cell: ({ item, gone }) => (
      <AlarmCard alarm={item} at={item.raisedAt} calm={gone || !item.active || !!item.shelved}>
        {gone ? t('No longer listed') : <State alarm={item} />}
      </AlarmCard>
    ),
  };
}

function Nothing({ show, filtered }: { show: 'current' | 'shelved'; filtered: boolean }): ReactNode {
  if (filtered) return <EmptyState icon={SearchX} title={t('No alarm matches')} />;
  return show === 'current' ? (
    <EmptyState icon={CircleCheck} title={t('No alarms')}>
      {t('Offline devices, dead links and storage are watched already. Set limits under Rules.')}
    </EmptyState>
  ) : (
    <EmptyState icon={BellOff} title={t('Nothing is shelved')}>
      {t('Shelve an alarm to keep it quiet while its cause is being mended.')}
    </EmptyState>
  );
}
