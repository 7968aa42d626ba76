import { ChevronLeft, ChevronRight, Download, RefreshCw, SearchX } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import {
  call,
  deviceLabel,
  type InputOf,
  useDeviceName,
  useEvent,
  useHealth,
  usePages,
  useTask,
} from '../../gateway/index.ts';
import { actorName, formatDateTime, t } from '../../i18n/index.ts';
import { href } from '../../shell/index.ts';
import {
  Button,
  type Column,
  Dialog,
  EmptyState,
  ErrorNotice,
  Facts,
  Loading,
  Notice,
  PageHeader,
  PrintButton,
  Progress,
  Row,
  Segmented,
  Spacer,
  Table,
  usePrintedJournal,
} from '../../ui/index.ts';
import styles from './audit.module.css';
import { exportAudit } from './export.ts';
import { Filters, NO_FILTER, useSettledQuery } from './filters.tsx';
import { actionNames, devicesOf, type Entry, EntryOutcome, useDetail } from './words.tsx';

const PAGE = 200;

function useColumns(actions: Readonly<Record<string, string>>): Column<Entry>[] {
  const [deviceName, detailOf] = [useDeviceName(), useDetail()];
  const text = (words: string | undefined): ReactNode => <span className="truncate">{words}</span>;
  return [
    { id: 'at', title: t('Time'), width: 11.5, cell: ({ at }) => <time dateTime={at}>{formatDateTime(at)}</time> },
    { id: 'by', title: t('Who'), width: 8, cell: ({ by }) => text(actorName(by)) },
    { id: 'action', title: t('What'), width: 10, cell: ({ action }) => text(actions[action] ?? action) },
    {
      id: 'device',
      title: t('Device'),
      width: 9,
      grow: 0.4,
      cell: (entry) => text(devicesOf(entry).map(deviceName).join(', ')),
    },
    {
      id: 'detail',
      title: t('Details'),
      width: 12,
      grow: 1,
      cell: (entry) => (
        <span className="truncate">
          {detailOf(entry).replaceAll('\n', ' · ')}
          {entry.reason && <span className="muted">{entry.detail ? ` · ${entry.reason}` : entry.reason}</span>}
        </span>
      ),
    },
    { id: 'outcome', title: t('Outcome'), width: 10, cell: (entry) => <EntryOutcome entry={entry} /> },
  ];
}

export default function Audit(): ReactNode {
  const [filter, setFilter] = useState(NO_FILTER);
  const [source, setSource] = useState<'plant' | 'real'>('plant');
  const simulated = useHealth(({ site }) => site.simulated);
  const query = { ...useSettledQuery(filter), real: source === 'real' };
  const page = usePages('audit.list', { ...query, limit: PAGE });
  const { data, error, refresh } = page;
  // Rows must not move under the pointer, so new entries wait to be asked for.
  const [behind, setBehind] = useState(false);
  useEvent('audit', () => setBehind(true));
  const [opened, setOpened] = useState<Entry>();
  const entries = data?.entries ?? [];
  const actions = actionNames();
  const columns = useColumns(actions);
  const printed = usePrintedJournal(page, (limit, signal) => call('audit.list', { ...query, limit }, { signal }));
  const showNew = (): void => {
    setBehind(false);
    page.newest();
    refresh();
  };

  return (
    <>
      <PageHeader
        title={t('Audit')}
        detail={
          simulated && (
            <Segmented<typeof source>
              label={t('Whose journal')}
              value={source}
              onChange={setSource}
              options={[
                { value: 'plant', label: t('Simulated plant') },
                { value: 'real', label: t('Real site and accounts') },
              ]}
            />
          )
        }
        actions={
          <>
            {behind && (
              <Button icon={RefreshCw} onClick={showNew}>
                {t('Show new entries')}
              </Button>
            )}
            <PrintButton />
            <Export query={query} />
          </>
        }
      />
      <Filters filter={filter} people={[...new Set(entries.map(({ by }) => by))]} onChange={setFilter} />
      <ErrorNotice error={error} onRetry={refresh} />
      {!!data?.unrecorded && (
        <Notice
          banner
          tone="danger"
          title={t('Entries that could not be written: {{total}}', { total: data.unrecorded })}
        >
          {t('Check the free space on the disk of the data folder.')}
        </Notice>
      )}
      {printed.notice}
      <Table
        key={page.key}
        label={t('Audit journal')}
        columns={columns}
        rows={printed.entries ?? entries}
        rowKey={(entry: Entry) => String(entry.seq)}
        onOpen={setOpened}
        empty={
          data ? (
            <EmptyState
              icon={SearchX}
              title={t('No entry matches')}
              action={<Button onClick={() => setFilter(NO_FILTER)}>{t('Clear the filters')}</Button>}
            />
          ) : (
            !error && <Loading />
          )
        }
      />
      <div className={styles.pager}>
        <span role="status" className="muted">
          {entries.length > 0 &&
            t('Entries {{first, number}} to {{last, number}}, newest first', {
              first: page.index * PAGE + 1,
              last: page.index * PAGE + entries.length,
            })}
        </span>
        <Spacer />
        <Button small icon={ChevronLeft} disabled={page.index === 0} onClick={page.newer}>
          {t('Newer')}
        </Button>
        <Button small icon={ChevronRight} disabled={page.last} onClick={page.older}>
          {t('Older')}
        </Button>
      </div>
      {opened && (
        <EntryDialog
          entry={opened}
          title={actions[opened.action] ?? opened.action}
          onClose={() => setOpened(undefined)}
        />
      )}
    </>
  );
}

function Export({ query }: { query: InputOf<'audit.list'> }): ReactNode {
  const [total, setTotal] = useState(0);
  const save = useTask();
  function start(): void {
    setTotal(0);
    void save.run(({ signal }) => exportAudit(query, signal, setTotal));
  }
  return (
    <>
      {save.busy && <Progress label={t('{{total, number}} entries read', { total })} onCancel={save.cancel} />}
      <Button icon={Download} busy={save.busy} onClick={start}>
        {t('Export CSV')}
      </Button>
      {save.error && (
        <Dialog title={t('Export CSV')} onClose={save.cancel}>
          <ErrorNotice error={save.error} />
        </Dialog>
      )}
    </>
  );
}

function EntryDialog({ entry, title, onClose }: { entry: Entry; title: string; onClose(): void }): ReactNode {
  const { at, by, address, reason, seq } = entry;
  const [deviceName, detail, devices] = [useDeviceName(), useDetail()(entry), devicesOf(entry)];
  const lines = (text: string | undefined): ReactNode => text && <span className={styles.lines}>{text}</span>;
  return (
    <Dialog size="medium" title={title} onClose={onClose}>
      <Facts
        facts={[
          [t('Time'), formatDateTime(at)],
          [t('Who'), actorName(by)],
          [t('Address'), address],
          [
            t('Device'),
            devices.length > 0 && (
              <Row key="devices">
                {devices.map((id) => (
                  <a key={id} href={href(['devices', id])}>
                    {deviceLabel({ id, name: deviceName(id) })}
                  </a>
                ))}
              </Row>
            ),
          ],
          [t('Details'), lines(detail)],
          [t('Outcome'), <EntryOutcome key="outcome" entry={entry} />],
          [t('Reason'), lines(reason)],
          [t('Entry number'), seq],
        ]}
      />
    </Dialog>
  );
}
