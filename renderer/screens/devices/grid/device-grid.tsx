import { Download, PaintBucket, Plus, Tag, Trash2, Undo2, Upload } from 'lucide-react';
import { type ReactNode, useEffect, useMemo, useRef, useState } from 'react';
import { create } from 'zustand';
import { describeProblem, type Entry, textOf, useProblems } from '../../../forms/index.ts';
import {
  call,
  useConnected,
  useDevices,
  useHealth,
  useLinkName,
  useModels,
  useQuery,
  useSchemas,
} from '../../../gateway/index.ts';
import { t } from '../../../i18n/index.ts';
import { CellGrid, type CellProblem } from '../../../models/cell-grid.tsx';
import { PointCell } from '../../../models/point-cell.tsx';
import { pasted, withTyped } from '../../../models/point-columns.ts';
import { type Place, useCells } from '../../../models/use-cells.ts';
import { href } from '../../../shell/index.ts';
import {
  Badge,
  Button,
  type Column,
  EmptyState,
  ErrorNotice,
  guardUnload,
  IconButton,
  Loading,
  Notice,
  PageHeader,
  SearchField,
  Spacer,
  Status,
  saveCsv,
  Table,
  Toolbar,
  useUnsavedGuard,
} from '../../../ui/index.ts';
import { listDevices } from '../listing.ts';
import { defaultsOf, type SiteData, sheetColumns } from './columns.ts';
import { FillDialog, SaveDialog, TagDialog } from './dialogs.tsx';
import { ImportDialog } from './import-dialog.tsx';
import { countOf, type Edits, editsBetween, NO_EDITS, rowsOf, savedRows, savingOf, withImported } from './sheet.ts';

const UNDO_STEPS = 100;

interface Work {
  readonly edits: Edits;
  readonly earlier: readonly Edits[];
  /** Keystrokes in one cell are undone together. */
  readonly lastPlace?: string | undefined;
  readonly simulated?: boolean | undefined;
}

/** It outlives the screen, so that a look at another loses nothing. */
const useWork = create<Work>(() => ({ edits: NO_EDITS, earlier: [] }));
const clear = (): void => useWork.setState({ edits: NO_EDITS, earlier: [], lastPlace: undefined });
guardUnload(() => countOf(useWork.getState().edits) > 0);

/** Many devices in one spreadsheet. `query` is the list's filter, which chooses the rows. */
export default function DeviceGrid({ query }: { query: URLSearchParams }): ReactNode {
  const { data, error, refresh } = useQuery('site.get', {}, { on: ['site'] });
  const simulated = useHealth(({ site }) => site.simulated);
  useEffect(() => {
    // Edits of the simulated plant are none for the real site.
    if (simulated === undefined || simulated === useWork.getState().simulated) return;
    clear();
    useWork.setState({ simulated });
  }, [simulated]);
  if (data) return <Sheet site={data.site} query={query} />;
  return error ? <ErrorNotice error={error} onRetry={refresh} /> : <Loading />;
}

function Sheet({ site, query }: { site: SiteData; query: URLSearchParams }): ReactNode {
  const [devices = [], models = [], schemas, connected] = [useDevices(), useModels(), useSchemas(), useConnected()];
  const { edits, earlier, lastPlace } = useWork();
  const [search, setSearch] = useState('');
  const [tags, setTags] = useState<readonly string[]>([]);
  const [asked, setAsked] = useState<'tag' | 'fill' | 'save' | File>();
  const close = (): void => setAsked(undefined);
  const picker = useRef<HTMLInputElement>(null);
  const cells = useCells();
  const { place, goTo } = cells;

  const saved = useMemo(() => savedRows(site.devices, devices), [site, devices]);
  const rows = useMemo(() => rowsOf(saved, edits), [saved, edits]);
  const { changes, rowAt } = useMemo(() => savingOf(saved, edits), [saved, edits]);
  const defaults = useMemo(() => defaultsOf({ site, models, schemas }), [site, models, schemas]);
  const shown = useMemo(() => sheetColumns({ site, models, schemas }, rows, tags), [site, models, schemas, rows, tags]);
  const guard = useUnsavedGuard(changes.length > 0, t('The changes in the grid are lost.'));

  const repeated = rows.flatMap(({ id }, index) =>
    index >= saved.length && id !== undefined && rows.findIndex((row) => textOf(row.id) === textOf(id)) < index
      ? index
      : [],
  );
  // A change of presence makes the same changes anew, which must not start the check again.
  const json = changes.length > 0 && repeated.length === 0 ? JSON.stringify(changes) : undefined;
  const found = useProblems(useMemo(() => json && JSON.parse(json), [json]));
  const problems: CellProblem[] = [
    ...repeated.map((index) => ({ index, key: 'id', message: t('That id is taken.') })),
    ...found.flatMap(({ path: [section, at, ...setting], message }) => {
      const index = section === 'devices' ? rowAt[Number(at)] : undefined;
      const column = shown.find(({ key }) => key === setting.join('.'));
      if (index === undefined) return [];
      return {
        index,
        key: column?.key ?? 'id',
        message: column ? `${column.title}: ${message}` : describeProblem({ path: setting, message }),
      };
    }),
  ];
  const others = found.filter(({ path }) => path[0] !== 'devices' || path.length < 2);

  // The filter is applied once, so that rows do not come and go under the cursor.
  const linkName = useLinkName();
  const [hidden] = useState(() => {
    const listed = new Set(listDevices(devices, query, { linkName }).map(({ id }) => id));
    return new Set(devices.flatMap(({ id }) => (listed.has(id) ? [] : id)));
  });
  const words = search.toLowerCase().split(/\s+/);
  const visible = rows.flatMap((row, index) => {
    const id = saved[index]?.id;
    const inHand = index === place?.index || problems.some((problem) => problem.index === index);
    const listed = id === undefined || !hidden.has(id) || edits.changed.has(id);
    const text = search && textOf(Object.values(row)).toLowerCase();
    return inHand || (listed && words.every((word) => text.includes(word))) ? index : [];
  });

  function change(next: readonly Entry[], at?: string): void {
    const goesOn = at !== undefined && at === lastPlace;
    useWork.setState({
      edits: editsBetween(saved, next),
      earlier: goesOn ? earlier : [...earlier, edits].slice(-UNDO_STEPS),
      lastPlace: at,
    });
  }

  function add(): void {
    const { model = models[0]?.id, link = site.links[0]?.id, dtu } = rows[visible.at(-1) ?? -1] ?? {};
    change([...rows, { model, link, dtu }]);
    goTo({ index: rows.length, key: 'id' });
  }

  function onPaste({ key }: Place, from: readonly number[], text: string): void {
    const columns = shown.slice(shown.findIndex((column) => column.key === key));
    // Rows that bring their ids go to the devices of those ids, wherever the cursor is.
    const lines = key === 'id' ? pasted([], [], columns, text) : undefined;
    const { model, link, dtu } = rows[visible.at(-1) ?? -1] ?? {};
    const kept = lines ? rows.filter(({ id }, index) => index < saved.length || id !== undefined) : rows;
    const next = lines ? withImported(kept, lines) : pasted(rows, from, columns, text);
    change(next.map((row, index) => (index < kept.length || row.link ? row : { model, link, dtu, ...row })));
  }

  const columns: Column<number>[] = [
    {
      ...{ id: 'row', title: '#', width: rows.length < 100 ? 3.25 : 4.5, align: 'end' },
      cell: (index) =>
        problems.some((problem) => problem.index === index) ? <Status tone="danger">{index + 1}</Status> : index + 1,
    },
    ...shown.map((column) => ({
      ...{ id: column.key, title: column.title, width: column.width, grow: column.grow },
      cell(index: number) {
        const { key } = column;
        const [row = {}, known] = [rows[index], saved[index]];
        return (
          <PointCell
            {...{ column, index }}
            value={row[key]}
            placeholder={defaults.get(textOf(row.model))?.get(key)}
            readOnly={key === 'id' && known !== undefined}
            changed={textOf(row[key]) !== textOf(known?.row[key])}
            problem={problems.find((problem) => problem.index === index && problem.key === key)?.message}
            ref={cells.refOf({ index, key })}
            onType={(typed) =>
              change(
                rows.map((one, at) => (at === index ? withTyped(row, column, typed) : one)),
                `${index} ${key}`,
              )
            }
          />
        );
      },
    })),
    {
      ...{ id: 'remove', title: <span className="visually-hidden">{t('Actions')}</span>, width: 2.75 },
      cell: (index) =>
        index >= saved.length && (
          <IconButton
            small
            icon={Trash2}
            label={t('Remove row {{row}}', { row: index + 1 })}
            onClick={() => change(rows.filter((_, at) => at !== index))}
          />
        ),
    },
  ];

  function exportRows(): void {
    const cellsOf = (row: Entry = {}) =>
      shown.map(({ key, usually }) => (typeof row[key] === 'number' ? row[key] : textOf(row[key] ?? usually)));
    saveCsv('device-settings', [shown.map(({ key }) => key), ...visible.map((index) => cellsOf(rows[index]))]);
  }

  return (
    <>
      <PageHeader
        title={t('Edit devices')}
        parent={{ title: t('Devices'), href: href('devices', { ...Object.fromEntries(query), edit: undefined }) }}
        detail={
          <span role="status">{changes.length > 0 ? <Badge tone="info">{t('Not saved')}</Badge> : t('Saved')}</span>
        }
        actions={
          <>
            <Button
              icon={Undo2}
              disabled={earlier.length === 0}
              onClick={() =>
                useWork.setState({
                  edits: earlier.at(-1) ?? edits,
                  earlier: earlier.slice(0, -1),
                  lastPlace: undefined,
                })
              }
            >
              {t('Undo')}
            </Button>
            <Button disabled={changes.length === 0} onClick={() => guard.confirm(clear)}>
              {t('Discard changes')}
            </Button>
            <Button variant="primary" disabled={changes.length === 0 || !connected} onClick={() => setAsked('save')}>
              {t('Save…')}
            </Button>
          </>
        }
      />
      {others.length > 0 && (
        <Notice banner tone="danger">
          {others.slice(0, 3).map(describeProblem).join('; ')}
        </Notice>
      )}
      <Toolbar>
        <SearchField label={t('Search devices')} value={search} onChange={setSearch} />
        <Button icon={Plus} onClick={add}>
          {t('Add a device')}
        </Button>
        <Button icon={Tag} onClick={() => setAsked('tag')}>
          {t('Add a tag')}
        </Button>
        <Button icon={PaintBucket} disabled={visible.length === 0} onClick={() => setAsked('fill')}>
          {t('Fill a column')}
        </Button>
        <Spacer />
        <input
          ref={picker}
          hidden
          type="file"
          accept=".csv,.tsv,.txt,.xlsx,.xlsm"
          onChange={({ target }) => {
            setAsked(target.files?.[0]);
            // So that the same file can be chosen again once it is corrected.
            target.value = '';
          }}
        />
        <Button icon={Upload} onClick={() => picker.current?.click()}>
          {t('Import a list')}
        </Button>
        <Button icon={Download} onClick={exportRows}>
          {t('Export')}
        </Button>
      </Toolbar>
      <CellGrid
        {...{ cells, problems }}
        {...cells.listeners({ rows: visible, onPastEnd: add, onPaste })}
        hint={t(
          'Tab and the arrow keys move. Enter in the last row adds a device. Cells can be pasted from a spreadsheet.',
        )}
      >
        <Table
          label={t('Devices')}
          columns={columns}
          rows={visible}
          rowKey={String}
          rowHeight={2.125}
          selected={place && String(place.index)}
          onSelect={(index) => goTo({ index, key: place?.key ?? 'name' })}
          empty={<EmptyState title={rows.length > 0 ? t('No device matches') : t('No devices yet')} />}
        />
      </CellGrid>
      {guard.dialog}
      {asked === 'tag' && <TagDialog onAdd={(tag) => setTags([...tags, tag])} onClose={close} />}
      {asked === 'fill' && (
        <FillDialog
          columns={shown.filter(({ key }) => key !== 'id')}
          first={place?.key}
          count={visible.length}
          onFill={(column, typed) => {
            const chosen = new Set(visible);
            change(rows.map((row, index) => (chosen.has(index) ? withTyped(row, column, typed) : row)));
          }}
          onClose={close}
        />
      )}
      {asked === 'save' && (
        <SaveDialog
          {...{ saved, rows }}
          addressing={shown.filter(({ key }) => !/^(id|name|every|enabled|tags\..*|params\..*)$/s.test(key))}
          changed={changes.length - edits.added.length}
          onSave={() => call('site.change', { changes }).then(clear)}
          onClose={close}
        />
      )}
      {asked instanceof File && (
        <ImportDialog
          file={asked}
          columns={shown}
          onImport={(imported) => change(withImported(rows, imported))}
          onClose={close}
        />
      )}
    </>
  );
}
