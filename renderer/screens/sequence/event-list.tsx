import { Download, ListOrdered } from 'lucide-react';
import { type ReactNode, useRef, useState } from 'react';
import { deviceLabel, useDevices, useFetch, useModels, useTask } from '../../gateway/index.ts';
import { formatNumber, fromSiteTime, t, toSiteTime, zoneName } from '../../i18n/index.ts';
import { href, navigate, setQuery, useRoute } from '../../shell/index.ts';
import {
  Button,
  Checkbox,
  EmptyState,
  ErrorNotice,
  Loading,
  Notice,
  PageHeader,
  PrintButton,
  Progress,
  SearchField,
  Select,
  saveCsv,
  Table,
  TextField,
  Toolbar,
  timeCell,
} from '../../ui/index.ts';
import { type Filter, fetchPeriod } from './fetch.ts';
import type { Line } from './lines.ts';
import styles from './sequence.module.css';
import { ClockNotice, columnsOf, exactTime, useModelOf, useWords } from './words.tsx';

const MOST_SHOWN = 2000;
const MOST_EXPORTED = 100_000;
/** A mouse that was left on the list must not keep new events out of it. */
const RESTING_AFTER = 3000;

function isoOf(local: string): string | undefined {
  const at = fromSiteTime(local);
  return /^[12]\d{3}-/.test(local) && !Number.isNaN(at) ? new Date(at).toISOString() : undefined;
}

export function EventList(): ReactNode {
  const { query } = useRoute();
  const [device = '', from = '', to = ''] = ['device', 'from', 'to'].map((key) => query.get(key) ?? '');
  const withOthers = query.get('only') !== 'changes';
  const [search, setSearch] = useState('');
  const filter: Filter = { device: device || undefined, from: isoOf(from), to: isoOf(to) };
  const pointedAt = useRef(-Infinity);
  const period = useFetch<Awaited<ReturnType<typeof fetchPeriod>>>(
    ['sequence.period', { ...filter, withOthers }],
    async (signal, previous) =>
      previous && performance.now() - pointedAt.current < RESTING_AFTER
        ? previous
        : fetchPeriod(filter, MOST_SHOWN, withOthers, signal),
    { every: filter.to ? 30_000 : 2000, onlyVisible: true },
  );
  const [wordsOf, modelOf, save] = [useWords(), useModelOf(), useTask()];
  const watched = useDevices()?.filter(({ id }) => id === device || modelOf(id)?.points.some(({ event }) => event));
  const anyEventPoint = useModels()?.some(({ points }) => points.some(({ event }) => event));
  const sought = search.toLowerCase().split(/\s+/).filter(Boolean);
  const matches = (line: Line): boolean => {
    if (sought.length === 0) return true;
    const text = [line.device, ...Object.values(wordsOf(line))].join(' ').toLowerCase();
    return sought.every((word) => text.includes(word));
  };
  const cutAt = period.data?.cutAt;

  async function exportAll(signal: AbortSignal): Promise<void> {
    const all = await fetchPeriod(filter, MOST_EXPORTED, withOthers, signal);
    if (all.cutAt) throw new Error(t('This period has too many events to export. Choose a shorter one.'));
    const rows = all.lines.filter(matches).map((line) => {
      const { kind, where, what, state, remark } = wordsOf(line);
      const { change, lasted } = line.kind === 'change' ? line : { change: undefined, lasted: undefined };
      // Spreadsheets hide the milliseconds of a time, so they get a column of their own too.
      const millis = new Date(Date.parse(line.at)).getUTCMilliseconds();
      return [
        timeCell(line.at),
        millis,
        kind,
        line.device,
        where,
        what,
        state,
        lasted,
        remark,
        timeCell(change?.receivedAt),
      ];
    });
    const lasted = `${t('Lasted')} (ms)`;
    saveCsv('sequence', [
      [t('Time'), 'ms', t('Kind'), 'id', t('Device'), t('Event'), t('State'), lasted, t('Note'), t('Received')],
      ...rows,
    ]);
  }

  const time = { type: 'datetime-local', step: 1, max: '2999-12-30T23:59', className: styles.inline };
  return (
    <>
      <PageHeader
        title={t('Sequence of events')}
        detail={<span className="muted">{zoneName()}</span>}
        actions={
          <>
            <PrintButton />
            <Button icon={Download} busy={save.busy} onClick={() => save.run(({ signal }) => exportAll(signal))}>
              {t('Export CSV')}
            </Button>
          </>
        }
      />
      <Toolbar>
        <SearchField label={t('Search these events')} className={styles.search} value={search} onChange={setSearch} />
        <Select
          hideLabel
          label={t('Device')}
          className={styles.device}
          value={device}
          options={[
            { value: '', label: t('All devices') },
            ...(watched ?? []).map((summary) => ({ value: summary.id, label: deviceLabel(summary) })),
          ]}
          onChange={(device) => setQuery({ device })}
        />
        <TextField label={t('From')} {...time} value={from} onChange={(from) => setQuery({ from })} />
        <TextField label={t('To')} {...time} value={to} onChange={(to) => setQuery({ to })} />
        <Checkbox
          label={t('Commands and alarms')}
          checked={withOthers}
          onChange={(shown) => setQuery({ only: shown ? undefined : 'changes' })}
        />
      </Toolbar>
      {save.busy && <Progress label={t('Reading the journal…')} onCancel={save.cancel} />}
      <ErrorNotice error={period.error} onRetry={period.refresh} />
      <ErrorNotice error={save.error} />
      {anyEventPoint === false && (
        <Notice title={t('No point is an event point yet')}>
          {t(
            'An engineer marks trips and breaker positions as events in the points of their model. Their changes then appear here.',
          )}
        </Notice>
      )}
      <ClockNotice changes={period.data?.changes ?? []} />
      {cutAt && (
        <Notice
          action={
            <Button
              small
              onClick={() => setQuery({ to: toSiteTime(Date.parse(cutAt) + 1).slice(0, 23) }, { replace: false })}
            >
              {t('Earlier events')}
            </Button>
          }
        >
          {t('Events before {{time}} are not shown. The list holds up to {{most}} changes.', {
            time: exactTime(cutAt),
            most: formatNumber(MOST_SHOWN),
          })}
        </Notice>
      )}
      <div
        className={styles.fill}
        onPointerMove={() => {
          pointedAt.current = performance.now();
        }}
        onPointerLeave={() => {
          pointedAt.current = -Infinity;
        }}
      >
        <Table<Line>
          label={t('Sequence of events')}
          rows={period.data?.lines.filter(matches).reverse() ?? []}
          rowKey={({ key }) => key}
          columns={columnsOf(wordsOf)}
          onOpen={(line) => {
            if (line.kind === 'change')
              navigate(
                href(['sequence', 'report'], { at: line.at, device: line.change.device, point: line.change.point }),
              );
            else if (line.device) navigate(href(['devices', line.device]));
          }}
          empty={
            period.data ? <EmptyState icon={ListOrdered} title={t('No event matches')} /> : !period.error && <Loading />
          }
        />
      </div>
    </>
  );
}
