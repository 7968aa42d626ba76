// biome-ignore-all lint/a11y: a virtualised ARIA grid with one tab stop and an active descendant; axe checks it in the browser
import { useVirtualizer } from '@tanstack/react-virtual';
import { ArrowDown, ArrowUp } from 'lucide-react';
import {
  type KeyboardEvent,
  memo,
  type ReactNode,
  useEffect,
  useEffectEvent,
  useId,
  useLayoutEffect,
  useRef,
  useState,
} from 'react';
import { classes } from './classes.ts';
import { PrintedTable } from './printed-table.tsx';
import styles from './table.module.css';
import { useRem } from './use-rem.ts';

export interface Column<Item> {
  readonly id: string;
  readonly title: ReactNode;
  /** In rem. With `grow` it is the least width. */
  readonly width: number;
  /** Its share of the width that is left over. */
  readonly grow?: number | undefined;
  readonly align?: 'end' | undefined;
  readonly sortable?: boolean | undefined;
  cell(row: Item): ReactNode;
}

export interface Sort {
  readonly column: string;
  readonly descending: boolean;
}

interface TableProps<Item> {
  readonly label: string;
  readonly columns: readonly Column<Item>[];
  /** Already filtered and sorted. */
  readonly rows: readonly Item[];
  rowKey(row: Item): string;
  rowTone?(row: Item): 'warning' | 'danger' | undefined;
  /** The key of the selected row. With `onSelect` the selection is yours to keep. */
  readonly selected?: string | undefined;
  onSelect?(row: Item): void;
  /** A click, or Enter. */
  onOpen?(row: Item): void;
  readonly sort?: Sort | undefined;
  onSort?(sort: Sort): void;
  /** For a log, which starts at its last row: true keeps that in view as rows are added. */
  readonly follow?: boolean | undefined;
  /** In rem. */
  readonly rowHeight?: number | undefined;
  readonly empty?: ReactNode;
}

const HEADER_HEIGHT = 2;

/** Fills the height that it is given and renders only the rows in view. Arrows, Page keys, Home, End and Enter work. */
export function Table<Item>(props: TableProps<Item>): ReactNode {
  const { label, columns, rows, rowKey, rowTone, onSelect, onOpen, follow, rowHeight = 2, empty } = props;
  const id = useId();
  const scroller = useRef<HTMLDivElement>(null);
  const rem = useRem();
  const height = Math.round(rowHeight * rem);
  const [ownSelected, setOwnSelected] = useState<string>();
  const selected = onSelect ? props.selected : ownSelected;

  const virtualizer = useVirtualizer({
    count: rows.length,
    getScrollElement: () => scroller.current,
    estimateSize: () => height,
    overscan: 6,
    scrollMargin: HEADER_HEIGHT * rem,
    scrollPaddingStart: HEADER_HEIGHT * rem,
    useFlushSync: false,
  });
  useLayoutEffect(() => {
    if (height > 0) virtualizer.measure();
  }, [virtualizer, height]);
  const wasEmpty = useRef(true);
  useLayoutEffect(() => {
    if (follow || (follow === false && wasEmpty.current))
      scroller.current?.scrollTo({ top: scroller.current.scrollHeight });
    wasEmpty.current = rows.length === 0;
  }, [follow, rows]);

  const items = virtualizer.getVirtualItems();
  const first = items[0]?.index ?? 0;
  const visible = rows.slice(first, first + items.length);
  const scrollToSelected = useEffectEvent(() => {
    const index = rows.findIndex((row) => rowKey(row) === selected);
    if (index >= 0) virtualizer.scrollToIndex(index);
  });
  // Also when a pane that opens beside the table has made it shorter.
  const viewHeight = virtualizer.scrollRect?.height;
  useEffect(() => {
    if (selected !== undefined && viewHeight) scrollToSelected();
  }, [selected, viewHeight]);

  const select = (row: Item): void => (onSelect ? onSelect(row) : setOwnSelected(rowKey(row)));
  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.target !== event.currentTarget) return;
    const current = rows.findIndex((row) => rowKey(row) === selected);
    if (event.key === 'Enter' && current >= 0) {
      event.preventDefault();
      onOpen?.(rows[current] as Item);
    }
    const page = Math.max(1, Math.floor(event.currentTarget.clientHeight / height) - 2);
    const step = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, Home: -Infinity, End: Infinity }[
      event.key
    ];
    if (step === undefined || rows.length === 0) return;
    event.preventDefault();
    const startInView = (step > 0 ? virtualizer.range?.startIndex : virtualizer.range?.endIndex) ?? 0;
    const wanted = current < 0 && Number.isFinite(step) ? startInView : current + step;
    const index = Math.min(rows.length - 1, Math.max(0, wanted));
    select(rows[index] as Item);
    virtualizer.scrollToIndex(index);
  };

  const layout = {
    gridTemplateColumns: columns
      .map(({ width, grow }) => (grow ? `minmax(${width}rem, ${grow}fr)` : `${width}rem`))
      .join(' '),
    minWidth: `${columns.reduce((sum, column) => sum + column.width, 1)}rem`,
  };
  const active = visible.findIndex((row) => rowKey(row) === selected);
  return (
    <div className={styles.frame}>
      <div
        ref={scroller}
        role="grid"
        tabIndex={0}
        aria-label={label}
        aria-rowcount={rows.length + 1}
        aria-activedescendant={active < 0 ? undefined : `${id}-${first + active}`}
        className={classes(styles.grid, rows.length === 0 && styles.headerOnly)}
        onKeyDown={onKeyDown}
      >
        <div role="row" aria-rowindex={1} className={styles.head} style={layout}>
          {columns.map((column) => (
            <Heading key={column.id} column={column} sort={props.sort} onSort={props.onSort} />
          ))}
        </div>
        <div
          role="rowgroup"
          className={styles.rows}
          style={{ height: rows.length * height, minWidth: layout.minWidth }}
        >
          {visible.map((row, offset) => (
            <div
              key={rowKey(row)}
              id={`${id}-${first + offset}`}
              role="row"
              aria-rowindex={first + offset + 2}
              aria-selected={offset === active}
              data-tone={rowTone?.(row)}
              className={classes(styles.row, (onOpen || onSelect) && styles.clickable)}
              style={{ ...layout, height, top: (first + offset) * height }}
              onClick={(event) => {
                if (
                  (event.target as Element).closest('a, button, input, select, label') ||
                  !event.currentTarget.contains(event.target as Node)
                )
                  return;
                select(row);
                onOpen?.(row);
              }}
            >
              <Cells row={row} columns={columns} />
            </div>
          ))}
        </div>
      </div>
      <PrintedTable columns={columns} rows={rows} rowKey={rowKey} />
      {rows.length === 0 && empty}
    </div>
  );
}

function RowCells<Item>({ row, columns }: { row: Item; columns: readonly Column<Item>[] }): ReactNode {
  return columns.map((column) => (
    <div key={column.id} role="gridcell" className={classes(styles.cell, column.align && styles.end)}>
      {column.cell(row)}
    </div>
  ));
}

/** Scrolling renders only the rows that come into view. */
const Cells = memo(RowCells) as typeof RowCells;

function Heading<Item>({
  column,
  sort,
  onSort,
}: { column: Column<Item> } & Pick<TableProps<Item>, 'sort' | 'onSort'>): ReactNode {
  const direction = sort?.column !== column.id ? undefined : sort.descending ? 'descending' : 'ascending';
  return (
    <div role="columnheader" aria-sort={direction} className={classes(styles.cell, column.align && styles.end)}>
      {column.sortable ? (
        <button
          type="button"
          className={styles.sort}
          onClick={() => onSort?.({ column: column.id, descending: direction === 'ascending' })}
        >
          {column.title}
          {direction && (direction === 'ascending' ? <ArrowUp /> : <ArrowDown />)}
        </button>
      ) : (
        column.title
      )}
    </div>
  );
}
