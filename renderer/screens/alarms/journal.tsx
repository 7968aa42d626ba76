import { ChevronLeft, ChevronRight, Download, RefreshCw, ScrollText } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { Alarm, Priority } from '../../alarms/current.ts';
import { alarmGlossary, Cause, PriorityBadge, priorityOptions, Source, titleOf } from '../../alarms/words.tsx';
import { call, type InputOf, type OutputOf, useDeviceName, useEvent, usePages, useTask } from '../../gateway/index.ts';
import { actorName, formatDateTime, formatNumber, fromSiteTime, t } from '../../i18n/index.ts';
import { setQuery, useRoute } from '../../shell/index.ts';
import {
  Button,
  type Column,
  type CsvCell,
  EmptyState,
  ErrorNotice,
  IconButton,
  Loading,
  Progress,
  SearchField,
  Select,
  Spacer,
  saveCsv,
  Table,
  TextField,
  Toolbar,
  timeCell,
  useNarrow,
  usePrintedJournal,
} from '../../ui/index.ts';
import { AlarmCard } from './alarm-card.tsx';
import styles from './alarms.module.css';
import { Details } from './details.tsx';
import { useSteady } from './steady.ts';

type Entry = OutputOf<'alarms.journal'>['entries'][number];
type Filter = InputOf<'alarms.journal'>;

const PAGE = 200;
const MOST_EXPORTED = 200_000;
const FIELDS = [
  'priority',
  'kind',
  'message',
  'device',
  'name',
  'point',
  'value',
  'link',
  'dtu',
  'sink',
  'rule',
  'detail',
  'id',
] as const;

const eventWords = (): Record<Entry['event'], string> => ({
  raised: t('Raised'),
  cleared: t('Cleared'),
  acknowledged: t('Acknowledged'),
  shelved: t('Shelved'),
  unshelved: t('Unshelved'),
  dropped: t('Dropped from a full list'),
});

/** The start of a day in the site's zone, `later` days on. */
function startOf(day: string, later = 0): string | undefined {
  const date = new Date(fromSiteTime(day, later));
  return /^[12]\d{3}-/.test(day) && !Number.isNaN(date.getTime()) ? date.toISOString() : undefined;
}

async function exportJournal(filter: Filter, signal: AbortSignal): Promise<void> {
  const rows: CsvCell[][] = [['at', 'event', ...FIELDS, 'by', 'note', 'deviceAt', 'receivedAt']];
  let before: number | undefined;
  do {
    if (rows.length > MOST_EXPORTED)
      throw new Error(
        t('There are more than {{most}} entries. Choose fewer days.', { most: formatNumber(MOST_EXPORTED) }),
      );
    const page = await call('alarms.journal', { ...filter, before, limit: 10_000 }, { signal });
    for (const { at, event, alarm, by, note } of page.entries)
      rows.push([
        timeCell(at),
        event,
        ...FIELDS.map((field) => alarm[field]),
        by,
        note,
        timeCell(alarm.deviceAt),
        timeCell(alarm.receivedAt),
      ]);
    before = page.next;
  } while (before !== undefined);
  saveCsv('alarms', rows);
}

export function Journal(): ReactNode {
  const device = useRoute().query.get('device') ?? undefined;
  const [typed, setTyped] = useState({ search: '', priority: '' as Priority | '', from: '', to: '' });
  const set = (change: Partial<typeof typed>): void => setTyped({ ...typed, ...change });
  const { search, priority, from, to } = typed;
  const glossary = search ? { ...alarmGlossary(), ...eventWords() } : undefined;
  const filter = { search, glossary, device, priority: priority || undefined, from: startOf(from), to: startOf(to, 1) };
  // A search can read the whole journal, which is too much to repeat at every alarm.
  const live = !Object.values(filter).some(Boolean);
  const page = usePages('alarms.journal', { ...filter, limit: PAGE }, { on: live ? ['alarm'] : [] });
  const entries = page.data?.entries.map((entry) => ({ ...entry, key: String(entry.seq) }));
  const { rows, hover } = useSteady(entries ?? [], page.key);
  // Entries that arrive under the pointer wait, since at the end they would be out of order.
  const newest = rows[0]?.item.seq ?? 0;
  const save = useTask();
  const [behind, setBehind] = useState<string>();
  useEvent('alarm', () => setBehind(live && page.index === 0 ? undefined : page.key));
  const printed = usePrintedJournal(page, (limit, signal) => call('alarms.journal', { ...filter, limit }, { signal }));
  const [opened, setOpened] = useState<Alarm>();
  const narrow = useNarrow();
  const deviceName = useDeviceName();
  function showNew(): void {
    setBehind(undefined);
    page.newest();
    page.refresh();
  }

  return (
    <>
      <Toolbar>
        <SearchField
          label={t('Search the journal')}
          maxLength={200}
          value={search}
          onChange={(search) => set({ search })}
        />
        <Select
          hideLabel
          label={t('Priority')}
          value={priority}
          options={priorityOptions(t('Any priority'))}
          onChange={(priority) => set({ priority })}
        />
        <TextField
          hideLabel
          type="date"
          label={t('First day')}
          title={t('First day')}
          value={from}
          onChange={(from) => set({ from })}
        />
        <span aria-hidden>–</span>
        <TextField
          hideLabel
          type="date"
          label={t('Last day')}
          title={t('Last day')}
          value={to}
          onChange={(to) => set({ to })}
        />
        {device && (
          <Button variant="quiet" onClick={() => setQuery({ device: undefined })}>
            {t('Not only {{device}}', { device: deviceName(device) })}
          </Button>
        )}
        <Spacer />
        {behind === page.key && (
          <Button icon={RefreshCw} onClick={showNew}>
            {t('Show new entries')}
          </Button>
        )}
        <IconButton icon={ChevronLeft} label={t('Newer entries')} disabled={page.index === 0} onClick={page.newer} />
        <IconButton
          icon={ChevronRight}
          label={t('Older entries')}
          disabled={!page.fresh || page.last}
          onClick={page.older}
        />
        <Button
          icon={Download}
          busy={save.busy}
          onClick={() => save.run(({ signal }) => exportJournal(filter, signal))}
        >
          {t('Export CSV')}
        </Button>
      </Toolbar>
      {save.busy && <Progress label={t('Reading the journal…')} onCancel={save.cancel} />}
      <ErrorNotice error={page.error} onRetry={page.refresh} />
      <ErrorNotice error={save.error} />
      {printed.notice}
      <div className={styles.fill} {...hover}>
        <Table<Entry>
          label={t('Journal')}
          rows={printed.entries ?? rows.map(({ item }) => item).filter(({ seq }) => seq <= newest)}
          rowKey={({ seq }) => String(seq)}
          columns={narrow ? [phoneColumn()] : columns()}
          rowHeight={narrow ? 5 : undefined}
          onOpen={({ alarm }) => setOpened(alarm)}
          empty={
            page.data ? (
              <EmptyState
                icon={ScrollText}
                title={live && page.index === 0 ? t('No alarm has been raised yet') : t('No alarm matches')}
              >
                {!page.last && t('Older entries have not been searched yet.')}
              </EmptyState>
            ) : (
              <Loading />
            )
          }
        />
      </div>
      {opened && <Details alarm={opened} onClose={() => setOpened(undefined)} />}
    </>
  );
}

function phoneColumn(): Column<Entry> {
  const words = eventWords();
  return {
    id: 'alarm',
    title: t('Alarm'),
    width: 14,
    grow: 1,
    cell: ({ alarm, at, event, by }) => (
      <AlarmCard alarm={alarm} at={at} calm={event !== 'raised'}>
        {[words[event], by && actorName(by)].filter(Boolean).join(' · ')}
      </AlarmCard>
    ),
  };
}

function columns(): Column<Entry>[] {
  const words = eventWords();
  return [
    { id: 'at', title: t('Time'), width: 11.5, cell: ({ at }) => <time dateTime={at}>{formatDateTime(at)}</time> },
    { id: 'event', title: t('Event'), width: 7.5, cell: ({ event }) => words[event] },
    {
      id: 'priority',
      title: t('Priority'),
      width: 6.5,
      cell: ({ alarm, event }) => <PriorityBadge priority={alarm.priority} calm={event !== 'raised'} />,
    },
    { id: 'alarm', title: t('Alarm'), width: 12, grow: 2, cell: ({ alarm }) => titleOf(alarm) },
    { id: 'source', title: t('Where'), width: 10, grow: 2, cell: ({ alarm }) => <Source alarm={alarm} /> },
    {
      id: 'note',
      title: t('Cause or note'),
      width: 12,
      grow: 3,
      cell: ({ alarm, event, by, note }) => (
        <span className="muted" title={note ?? alarm.detail}>
          {event === 'raised' ? <Cause alarm={alarm} /> : [by && actorName(by), note].filter(Boolean).join(': ')}
        </span>
      ),
    },
  ];
}
