import { Columns3, OctagonAlert, Plus, Trash2 } from 'lucide-react';
import { type ClipboardEvent, type KeyboardEvent, type ReactNode, useMemo, useRef, useState } from 'react';
import {
  defaultOf,
  type Entry,
  freeName,
  listAt,
  modelSchema,
  type Problem,
  schemaAt,
  textOf,
} from '../forms/index.ts';
import { useSchemas } from '../gateway/index.ts';
import { t } from '../i18n/index.ts';
import {
  Button,
  type Column,
  EmptyState,
  IconButton,
  SearchField,
  Spacer,
  Status,
  Table,
  Toolbar,
} from '../ui/index.ts';
import { PointActions } from './extensions.tsx';
import styles from './models.module.css';
import { PointCell } from './point-cell.tsx';
import { pasted, pointColumns, withTyped } from './point-columns.ts';

interface PointGridProps {
  readonly model: Entry;
  /** Their paths start at the index of the point. */
  readonly problems: readonly Problem[];
  /** Starts with the fewest columns. */
  readonly narrow?: boolean;
  /** `place` names the cell, where the change is typing. */
  onChange(points: readonly Entry[], place?: string): void;
}

interface Place {
  readonly index: number;
  readonly key: string;
}

const PAGE = 15;

function placeOf(target: EventTarget): Place | undefined {
  const { row, column } = (target as HTMLElement).dataset;
  return row && column ? { index: Number(row), key: column } : undefined;
}

/** A model's points as a spreadsheet. It fills the height that it is given. */
export function PointGrid({ model, problems, narrow, onChange }: PointGridProps): ReactNode {
  const points = listAt(model, 'points');
  const polled = model.protocol !== 'json';
  const [search, setSearch] = useState('');
  const [allColumns, setAllColumns] = useState(false);
  const [place, setPlace] = useState<Place>();
  /** The cell that takes the focus as soon as it has been scrolled into being. */
  const wanted = useRef<Place>(undefined);

  const byCell = useMemo(
    () => new Map(problems.map(({ path, message }) => [`${path[0]} ${path[1]}`, message])),
    [problems],
  );
  const wrongRows = useMemo(() => new Set(problems.map(({ path }) => path[0])), [problems]);
  const schema = schemaAt(modelSchema(useSchemas(), model.protocol), 'points');
  const filled = useMemo(() => new Set(points.flatMap(Object.keys)), [points]);
  const shown = pointColumns(polled, schema, narrow).filter(
    ({ key, rare }) =>
      !rare || allColumns || filled.has(key) || key === place?.key || problems.some(({ path }) => path[1] === key),
  );
  const needle = search.trim().toLowerCase();
  const matches = ({ name, address, path, description }: Entry): boolean =>
    textOf([name, address, path, description]).toLowerCase().includes(needle);
  // The row in hand stays, also once it has been renamed out of the search.
  const rows = points.flatMap((point, index) => (!needle || index === place?.index || matches(point) ? [index] : []));

  function goTo(next: Place): void {
    wanted.current = next;
    setPlace(next);
  }

  function add(): void {
    const names = points.map(({ name }) => name);
    const { type = defaultOf(schema, 'type') ?? 'uint16', order } = points.at(-1) ?? {};
    onChange([...points, { name: freeName('point', names, '_'), type, ...(order ? { order } : {}) }]);
    goTo({ index: points.length, key: 'name' });
  }

  function remove(index: number): void {
    onChange(points.filter((_, at) => at !== index));
    if (points.length > 1) goTo({ index: Math.min(index, points.length - 2), key: 'name' });
  }

  function onKeyDown(event: KeyboardEvent): void {
    const here = placeOf(event.target);
    if (!here || event.altKey || event.nativeEvent.isComposing) return;
    const far = event.ctrlKey ? { Home: -Infinity, End: Infinity } : {};
    const steps = { ArrowDown: 1, ArrowUp: -1, PageDown: PAGE, PageUp: -PAGE, Enter: event.shiftKey ? -1 : 1, ...far };
    const step = steps[event.key as keyof typeof steps];
    if (step === undefined) return;
    event.preventDefault();
    const next = rows.indexOf(here.index) + step;
    if (event.key === 'Enter' && next === rows.length) add();
    else goTo({ key: here.key, index: rows[Math.max(0, Math.min(rows.length - 1, next))] ?? 0 });
  }

  function onPaste(event: ClipboardEvent): void {
    const here = placeOf(event.target);
    const text = event.clipboardData.getData('text/plain');
    if (!here || !/[\t\n]/.test(text)) return;
    event.preventDefault();
    const columns = shown.slice(shown.findIndex(({ key }) => key === here.key));
    onChange(pasted(points, rows.slice(rows.indexOf(here.index)), columns, text));
  }

  const columns: Column<number>[] = [
    {
      id: 'row',
      title: '#',
      width: points.length < 100 ? 3.25 : 4.5,
      align: 'end',
      cell: (index) => (wrongRows.has(index) ? <Status tone="danger">{index + 1}</Status> : index + 1),
    },
    ...shown.map((column) => ({
      ...{ id: column.key, title: column.title, width: column.width, grow: column.grow },
      cell: (index: number) => (
        <PointCell
          {...{ column, index }}
          value={points[index]?.[column.key]}
          problem={byCell.get(`${index} ${column.key}`)}
          ref={(control) => {
            if (!control || wanted.current?.index !== index || wanted.current.key !== column.key) return;
            wanted.current = undefined;
            control.focus();
            control.select?.();
          }}
          onType={(typed) =>
            onChange(
              points.map((point, at) => (at === index ? withTyped(point, column, typed) : point)),
              `${index} ${column.key}`,
            )
          }
        />
      ),
    })),
    {
      id: 'remove',
      title: <span className="visually-hidden">{t('Actions')}</span>,
      width: 2.75,
      cell: (index) => (
        <IconButton
          small
          icon={Trash2}
          label={t('Remove row {{row}}', { row: index + 1 })}
          onClick={() => remove(index)}
        />
      ),
    },
  ];

  const inHand = problems.findIndex(({ path }) => path[0] === place?.index && path[1] === place?.key);
  const told = problems[Math.max(0, inHand)];
  const next = problems[(inHand + 1) % problems.length];
  return (
    <>
      <Toolbar>
        {!narrow && <SearchField label={t('Search points')} value={search} onChange={setSearch} />}
        <Button icon={Plus} onClick={add}>
          {t('Add a point')}
        </Button>
        <Button icon={Columns3} aria-pressed={allColumns} onClick={() => setAllColumns(!allColumns)}>
          {allColumns ? t('Fewer columns') : t('All columns')}
        </Button>
        <Spacer />
        <PointActions draft={model} setPoints={onChange} />
      </Toolbar>
      {/* biome-ignore lint/a11y/noStaticElementInteractions: it only hears the controls inside it */}
      <div
        className={styles.grid}
        onKeyDown={onKeyDown}
        onPaste={onPaste}
        onFocus={({ target }) => setPlace(placeOf(target) ?? place)}
      >
        <Table
          label={t('Points')}
          columns={columns}
          rows={rows}
          rowKey={String}
          rowHeight={2.125}
          selected={place && String(place.index)}
          onSelect={(index) => goTo({ index, key: place?.key ?? 'name' })}
          empty={
            <EmptyState title={needle ? t('No point matches') : t('No points yet')}>
              {!needle && t('A point is one value of the device. Start with “Add a point”.')}
            </EmptyState>
          }
        />
      </div>
      <div className={styles.foot} role="status">
        {told && next ? (
          <>
            <span className={styles.problem}>
              <OctagonAlert />
              {t('Row {{row}}', { row: Number(told.path[0]) + 1 })}, {told.path.slice(1).join(' ')}: {told.message}
            </span>
            <Button small onClick={() => goTo({ index: Number(next.path[0]), key: String(next.path[1] ?? 'name') })}>
              {t('Next problem ({{count, number}})', { count: problems.length })}
            </Button>
          </>
        ) : (
          <span className="muted">
            {t(
              'Tab and the arrow keys move. Enter in the last row adds a point. Cells can be pasted from a spreadsheet.',
            )}
          </span>
        )}
      </div>
    </>
  );
}
