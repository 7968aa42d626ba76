import { ChartLine, Download, Table2 } from 'lucide-react';
import { type ReactNode, useMemo, useState } from 'react';
import { TrendChart } from '../../charts/trend-chart.tsx';
import { type JsonValue, useDeviceName, useModel } from '../../gateway/index.ts';
import { formatDateTime, formatDuration, t, toSiteTime, withoutNoise, zoneName } from '../../i18n/index.ts';
import {
  Badge,
  Button,
  type Column,
  EmptyState,
  Loading,
  Notice,
  Scroller,
  Segmented,
  type Sort,
  Spacer,
  saveCsv,
  Table,
  Toolbar,
  widthInRem,
} from '../../ui/index.ts';
import styles from './analysis.module.css';
import { BarChart } from './bar-chart.tsx';
import { isNumeric, isTime, type SqlResult } from './dialects.ts';
import { named, sorted } from './named-result.ts';
import { barsOf, chartOf, csvRowsOf } from './result-shapes.ts';
import { change, type Outcome, useAnalysis } from './state.ts';

const MOST_COLUMNS = 200;
const MOST_CHARACTERS = 1000;

/** `sql` is the query as it stands, which may no longer be the one that was run. */
export function Results({ sql }: { sql: string }): ReactNode {
  const outcome = useAnalysis((state) => state.outcome);
  if (outcome?.state === 'running') return <Loading />;
  if (outcome?.state === 'failed') {
    return (
      <Scroller className={styles.padded}>
        <Notice tone="danger" title={t('The query failed')}>
          <pre className={styles.message}>{outcome.error.message}</pre>
        </Notice>
      </Scroller>
    );
  }
  if (outcome?.state !== 'done') {
    return (
      <EmptyState icon={Table2} title={outcome ? t('The query was cancelled') : t('No result yet')}>
        {t('Run the query to see its rows here, as a table or a chart.')}
      </EmptyState>
    );
  }
  return <Result key={outcome.at} outcome={outcome} sql={sql} />;
}

function Result({ outcome, sql }: { outcome: Extract<Outcome, { state: 'done' }>; sql: string }): ReactNode {
  const { at, took } = outcome;
  const source = useAnalysis((state) => state.source);
  const view = useAnalysis((state) => state.view);
  const [sort, setSort] = useState<Sort>();
  const model = useModel(outcome.model);
  const nameOf = useDeviceName();
  const inWords = useMemo(() => named(outcome.result, model, nameOf), [outcome, model, nameOf]);
  const result = useMemo(() => sorted(inWords, sort), [inWords, sort]);
  const count = result.rows.length;
  return (
    <>
      <Toolbar className={styles.summary}>
        <Segmented
          label={t('Show the result as')}
          value={view}
          options={[
            { value: 'table', label: t('Table') },
            { value: 'chart', label: t('Chart') },
          ]}
          onChange={(next) => change({ view: next })}
        />
        <p role="status">
          <strong>{t('Rows: {{count, number}}', { count })}</strong>
          <span>{source ? t('From the sink {{name}}', { name: source }) : t('From local history')}</span>
          <span>{`${formatDateTime(at)} ${zoneName()} (${formatDuration(Math.round(took))})`}</span>
        </p>
        {outcome.sql !== sql && <Badge>{t('From an earlier query')}</Badge>}
        <Spacer />
        <Button
          icon={Download}
          onClick={() => saveCsv(result.truncated ? 'query-truncated' : 'query', csvRowsOf(result))}
        >
          {t('Export CSV')}
        </Button>
      </Toolbar>
      {result.truncated && (
        <Notice banner tone="warning">
          {t('The result is cut short at {{count, number}} rows, by the limit on rows or on size. So is its export.', {
            count,
          })}
        </Notice>
      )}
      {view === 'table' ? (
        <ResultTable result={result} sort={sort} onSort={setSort} />
      ) : (
        <ResultChart result={result} />
      )}
    </>
  );
}

function shownTime(text: string): string {
  return (text.endsWith('Z') && toSiteTime(Date.parse(text)).replace('T', ' ')) || text;
}

function Cell({ value, time }: { value: JsonValue | undefined; time: boolean }): ReactNode {
  if (value === null || value === undefined) return <i className="muted">NULL</i>;
  const whole = String(value).slice(0, MOST_CHARACTERS);
  const fraction = typeof value === 'number' && !Number.isInteger(value);
  return (
    <span className="truncate" title={whole}>
      {fraction ? Number(withoutNoise(value).toFixed(6)) || value : time ? shownTime(whole) : whole}
    </span>
  );
}

/** In rem, to fit the first rows. Columns are not stretched, which would part a figure from its name. */
function widthOf({ columns, rows }: SqlResult, place: number): number {
  const texts = [columns[place]?.name, ...rows.slice(0, 200).map((row) => row[place])];
  return widthInRem(texts.filter((text) => typeof text === 'string'));
}

function ResultTable({
  result,
  sort,
  onSort,
}: {
  result: SqlResult;
  sort: Sort | undefined;
  onSort(sort: Sort): void;
}): ReactNode {
  const places = useMemo(() => result.rows.map((_, place) => place), [result]);
  const columns = useMemo(
    () =>
      result.columns.slice(0, MOST_COLUMNS).map(
        (column, place): Column<number> => ({
          id: String(place),
          title: (
            <span className="truncate" title={`${column.name}: ${column.type}`}>
              {column.name}
            </span>
          ),
          width: isTime(column) ? 12.5 : widthOf(result, place),
          sortable: true,
          align: isNumeric(column) ? 'end' : undefined,
          cell: (row) => <Cell value={result.rows[row]?.[place]} time={isTime(column)} />,
        }),
      ),
    [result],
  );
  return (
    <>
      {result.columns.length > MOST_COLUMNS && (
        <Notice banner>
          {t('The first {{most}} columns are shown. The export has them all.', { most: MOST_COLUMNS })}
        </Notice>
      )}
      <Table
        label={t('Query result')}
        columns={columns}
        rows={places}
        rowKey={String}
        sort={sort}
        onSort={onSort}
        rowHeight={1.75}
        empty={<EmptyState title={t('No rows match')}>{t('Try a longer range of time.')}</EmptyState>}
      />
    </>
  );
}

function ResultChart({ result }: { result: SqlResult }): ReactNode {
  const chart = useMemo(() => chartOf(result), [result]);
  const sets = useMemo(() => barsOf(result), [result]);
  if (sets.length > 0) return <BarChart sets={sets} />;
  if (!chart) {
    return (
      <EmptyState icon={ChartLine} title={t('This result cannot be charted')}>
        {t('A chart needs rows with a number. With a time they are lines, and without one bars.')}
      </EmptyState>
    );
  }
  return (
    <div className={styles.chart}>
      {chart.leftOut > 0 && (
        <Notice tone="warning">
          {t('Lines left out: {{count, number}}. Choose fewer devices, or another tag.', { count: chart.leftOut })}
        </Notice>
      )}
      <TrendChart label={t('Query result')} series={chart.series} range={chart.range} every={chart.every} />
      {chart.merged && (
        <p className="muted">{t('Close rows are drawn as their mean. Shading spans the lowest and highest.')}</p>
      )}
    </div>
  );
}
