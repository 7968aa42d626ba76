import { Cpu, Plus, SearchX, X } from 'lucide-react';
import { type ReactNode, useMemo, useRef, useState } from 'react';
import { type DeviceSummary, useCan, useDevices, useModels } from '../../gateway/index.ts';
import { compareNames, formatNumber, t } from '../../i18n/index.ts';
import { href, navigate, setQuery } from '../../shell/index.ts';
import {
  Button,
  EmptyState,
  LinkButton,
  Loading,
  PageHeader,
  SearchField,
  Segmented,
  Select,
  Table,
  Toolbar,
} from '../../ui/index.ts';
import { deviceColumns } from './columns.tsx';
import styles from './devices.module.css';
import { FILTERS, keepPlaces, listDevices, sortOf, tagsOf } from './listing.ts';

const MOST_CHOICES = 300;
const NO_DEVICES: readonly DeviceSummary[] = [];
const choices = (names: string[]): string[] => [...new Set(names)].slice(0, MOST_CHOICES).sort(compareNames);

/** While the pointer is over the table, rows stay where they are: the next click may be meant for one of them. */
function useSteadyRows(
  devices: readonly DeviceSummary[],
  query: URLSearchParams,
  pointing: boolean,
): readonly DeviceSummary[] {
  const shown = useRef<{ query: URLSearchParams; rows: readonly DeviceSummary[] }>(undefined);
  return useMemo(() => {
    const listed = listDevices(devices, query);
    const rows = pointing && shown.current?.query === query ? keepPlaces(shown.current.rows, listed, devices) : listed;
    shown.current = { query, rows };
    return rows;
  }, [devices, query, pointing]);
}

export function DeviceList({
  query,
  lastOpened,
}: {
  query: URLSearchParams;
  lastOpened: string | undefined;
}): ReactNode {
  const loaded = useDevices();
  const devices = loaded ?? NO_DEVICES;
  const models = useModels();
  const canEdit = useCan('engineer');
  const [pointing, setPointing] = useState(false);
  const [selected, setSelected] = useState(lastOpened);
  const rows = useSteadyRows(devices, query, pointing);
  const options = useMemo(
    () => ({
      model: choices(devices.map(({ model }) => model)),
      link: choices(devices.map(({ link }) => link)),
      tag: choices(devices.flatMap(tagsOf)),
    }),
    [devices],
  );
  const onlyModel = query.get('model') ?? (options.model.length === 1 ? options.model[0] : undefined);
  const named = useMemo(() => devices.some(({ name }) => name), [devices]);
  const columns = useMemo(
    () => deviceColumns(models ?? [], onlyModel).filter(({ id }) => named || id !== 'name'),
    [models, onlyModel, named],
  );
  const filtered = FILTERS.some((name) => query.has(name));
  const clearFilters = (): void => setQuery(Object.fromEntries(FILTERS.map((name) => [name, undefined])));
  const filter = (name: keyof typeof options, label: string, all: string): ReactNode => (
    <Select
      label={label}
      hideLabel
      className={styles.filter}
      value={query.get(name) ?? ''}
      options={[{ value: '', label: all }, ...options[name]]}
      onChange={(value) => setQuery({ [name]: value })}
    />
  );

  const empty =
    devices.length > 0 ? (
      <EmptyState
        icon={SearchX}
        title={t('No device matches')}
        action={<Button onClick={clearFilters}>{t('Show all devices')}</Button>}
      />
    ) : (
      <EmptyState
        icon={Cpu}
        title={t('No devices yet')}
        action={
          canEdit && (
            <LinkButton variant="primary" icon={Plus} href={href('connections')}>
              {t('Connect devices')}
            </LinkButton>
          )
        }
      >
        {t('Devices appear here when they report on a link that accepts them, or when they are added to a link.')}
      </EmptyState>
    );
  return (
    <>
      <PageHeader
        title={t('Devices')}
        detail={
          loaded &&
          (filtered
            ? t('{{shown}} of {{total}}', { shown: formatNumber(rows.length), total: formatNumber(devices.length) })
            : formatNumber(devices.length))
        }
      />
      <Toolbar>
        <SearchField label={t('Search devices')} value={query.get('q') ?? ''} onChange={(q) => setQuery({ q })} />
        <Segmented
          label={t('Presence')}
          value={query.get('show') ?? ''}
          onChange={(show) => setQuery({ show })}
          options={[
            { value: '', label: t('All') },
            { value: 'online', label: t('Online') },
            { value: 'offline', label: t('Offline') },
          ]}
        />
        {filter('model', t('Model'), t('All models'))}
        {filter('link', t('Link'), t('All links'))}
        {filter('tag', t('Tag'), t('All tags'))}
        {filtered && (
          <Button variant="quiet" icon={X} onClick={clearFilters}>
            {t('Clear')}
          </Button>
        )}
      </Toolbar>
      <div className={styles.list} onPointerEnter={() => setPointing(true)} onPointerLeave={() => setPointing(false)}>
        <Table<DeviceSummary>
          label={t('Devices')}
          columns={columns}
          rows={rows}
          rowKey={({ id }) => id}
          rowTone={({ online }) => (online ? undefined : 'warning')}
          selected={selected}
          onSelect={({ id }) => setSelected(id)}
          onOpen={({ id }) => navigate(href(['devices', id]))}
          sort={sortOf(query)}
          onSort={({ column, descending }) => setQuery({ sort: descending ? `-${column}` : column })}
          empty={loaded ? empty : <Loading />}
        />
      </div>
    </>
  );
}
