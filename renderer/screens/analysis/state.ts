// What is typed, chosen and found. It outlives the screen, so that a look at another one loses nothing.

import { create } from 'zustand';
import type { TrendFunction } from '../../charts/pens.ts';
import { call, gatewayNow, useConnection } from '../../gateway/index.ts';
import { zoneName } from '../../i18n/index.ts';
import { guardUnload } from '../../ui/index.ts';
import type { Fill } from './build-sql.ts';
import type { Period, SqlResult } from './dialects.ts';

export interface BuilderState {
  readonly table?: string | undefined;
  readonly points?: readonly string[] | undefined;
  readonly onlyBy?: string | undefined;
  readonly only: readonly string[];
  readonly period: Period;
  readonly fn: TrendFunction | undefined;
  readonly window: number | undefined;
  readonly by: string | undefined;
  readonly fill: Fill;
}

export type Outcome =
  | { readonly state: 'running'; readonly stop: AbortController }
  | { readonly state: 'cancelled' }
  | { readonly state: 'failed'; readonly error: Error }
  | {
      readonly state: 'done';
      readonly result: SqlResult;
      readonly sql: string;
      /** The model that the builder's query reads. */
      readonly model: string | undefined;
      readonly at: number;
      readonly took: number;
    };

interface Opened {
  readonly sql: string;
  readonly source: string | undefined;
  readonly siteTime: boolean;
}

interface AnalysisState {
  /** A sink's id; undefined for local history. */
  readonly source: string | undefined;
  readonly tab: 'builder' | 'sql' | 'server';
  readonly builder: BuilderState;
  /** By source, since each has its own dialect. */
  readonly texts: ReadonlyMap<string | undefined, string>;
  /** By source: the text as it was last saved or opened, which is no loss to replace. */
  readonly kept: ReadonlyMap<string | undefined, string>;
  /** The editor's local SQL is on the site's clock. A query that was saved to run in UTC keeps that meaning. */
  readonly siteTime: boolean;
  /** What would replace unsaved SQL, while the user is being asked. */
  readonly replacement: Opened | undefined;
  readonly maxRows: number;
  readonly timeout: number;
  readonly view: 'table' | 'chart';
  readonly outcome: Outcome | undefined;
}

export const useAnalysis = create<AnalysisState>(() => ({
  source: undefined,
  tab: 'builder',
  builder: { only: [], period: 3_600_000, fn: 'avg', window: 60_000, by: 'device', fill: 'none' },
  texts: new Map(),
  kept: new Map(),
  siteTime: true,
  replacement: undefined,
  maxRows: 10_000,
  timeout: 30_000,
  view: 'table',
  outcome: undefined,
}));

export const { setState: change, getState: current } = useAnalysis;

export function cancel(): void {
  const { outcome } = current();
  if (outcome?.state !== 'running') return;
  outcome.stop.abort();
  change({ outcome: { state: 'cancelled' } });
}

export function chooseSource(source: string | undefined): void {
  const { source: before, tab } = current();
  if (source === before) return;
  cancel();
  change({ source, outcome: undefined, tab: source === undefined && tab === 'server' ? 'sql' : tab });
}

export function setText(text: string): void {
  change(({ texts, source }) => ({ texts: new Map(texts).set(source, text) }));
}

function isUnsaved(source: string | undefined): boolean {
  const { texts, kept } = current();
  const text = texts.get(source) ?? '';
  return text.trim() !== '' && text !== kept.get(source);
}

guardUnload(() => [...current().texts.keys()].some(isUnsaved));

export function markKept(sql: string): void {
  change(({ kept, source }) => ({ kept: new Map(kept).set(source, sql) }));
}

export function replaceText({ sql, source, siteTime }: Opened): void {
  chooseSource(source);
  setText(sql);
  markKept(sql);
  change({ tab: 'sql', ...(source === undefined && { siteTime }) });
}

/** Asks first when that would discard unsaved SQL. */
export function openInEditor(
  sql: string,
  from: Omit<Opened, 'sql'> = { source: current().source, siteTime: true },
): void {
  const opened = { ...from, sql };
  if (isUnsaved(from.source) && current().texts.get(from.source) !== sql) change({ replacement: opened });
  else replaceText(opened);
}

/** Local history is asked on the site's clock unless `siteTime` is false, and only from `since` on. */
export async function run(
  sql: string,
  { siteTime = true, since, model }: { siteTime?: boolean; since?: number; model?: string } = {},
): Promise<void> {
  cancel();
  const { source, maxRows, timeout } = current();
  const stop = new AbortController();
  const [at, began] = [gatewayNow(), performance.now()];
  change({ outcome: { state: 'running', stop } });
  const from = since === undefined ? undefined : new Date(Math.max(0, since)).toISOString();
  const local = source === undefined && { zone: siteTime ? zoneName() : undefined, from };
  const outcome = await call('query.run', { sql, source, maxRows, timeout, ...local }, { signal: stop.signal }).then(
    (result): Outcome => ({ state: 'done', result, sql, model, at, took: performance.now() - began }),
    (error: Error): Outcome => ({ state: 'failed', error }),
  );
  if (!stop.signal.aborted) change({ outcome });
}

// After a reset the gateway may hold another site, such as the simulated one. The next user finds nothing of the last.
useConnection.subscribe(({ resets, caller }, before) => {
  const otherUser = before.caller !== undefined && caller?.name !== before.caller.name;
  if (resets === before.resets && !otherUser) return;
  cancel();
  change(otherUser ? useAnalysis.getInitialState() : { outcome: undefined });
});
