// What is typed, chosen and found. It outlives the screen, so that a look at another one loses nothing.
import { create } from 'zustand';
import type { TrendFunction } from '../../charts/pens.ts';
import { call, gatewayNow, useConnection } from '../../gateway/index.ts';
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
      readonly at: number;
      readonly took: number;
    };

interface AnalysisState {
  /** A sink's id; undefined for local history. */
  readonly source: string | undefined;
  readonly tab: 'builder' | 'sql' | 'server';
  readonly builder: BuilderState;
  /** By source, since each has its own dialect. */
  readonly texts: ReadonlyMap<string | undefined, string>;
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

export function openInEditor(text: string): void {
  setText(text);
  change({ tab: 'sql' });
}

export async function run(sql: string): Promise<void> {
  cancel();
  const { source, maxRows, timeout } = current();
  const stop = new AbortController();
  const [at, began] = [gatewayNow(), performance.now()];
  change({ outcome: { state: 'running', stop } });
  const outcome = await call('query.run', { sql, source, maxRows, timeout }, { signal: stop.signal }).then(
    (result): Outcome => ({ state: 'done', result, sql, at, took: performance.now() - began }),
    (error: Error): Outcome => ({ state: 'failed', error }),
  );
  if (!stop.signal.aborted) change({ outcome });
}

// After a reset the gateway may hold another site, such as the simulated one.
useConnection.subscribe(({ resets }, before) => {
  if (resets === before.resets) return;
  cancel();
  change({ outcome: undefined });
});
