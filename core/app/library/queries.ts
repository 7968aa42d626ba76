import type { DeviceView, Health, ModelView } from '../../api/views.ts';
import type { JsonValue } from '../../base/values/point.ts';
import type { TREND_FUNCTIONS } from '../../history/contract.ts';
import type { TraceEntry, TraceQuery } from '../../wire/trace/trace.ts';

export interface Cancellable {
  readonly signal?: AbortSignal;
}

/** From `from` up to, but not including, `to`. */
export interface TimeRange {
  readonly from?: Date | string;
  readonly to?: Date | string;
}

export interface HistoryQuery extends TimeRange, Cancellable {
  readonly limit?: number;
  /** The last `limit` rows of the range, rather than the first. */
  readonly newest?: boolean;
}

export interface TrendRequest extends TimeRange, Cancellable {
  readonly point: string;
  /** Milliseconds, or text such as `10s`. */
  readonly every?: number | string;
  readonly fn?: (typeof TREND_FUNCTIONS)[number];
  /** `device` or a tag. */
  readonly by?: string;
  readonly device?: string | readonly string[];
  /** A sink's id; local history by default. */
  readonly source?: string;
}

export type HistoryRow = { readonly at: string } & Readonly<Record<string, JsonValue>>;

export interface TrendLine {
  readonly name: string;
  readonly rows: readonly { readonly at: string; readonly value: JsonValue }[];
}

/** What the library and the proxy client both answer, in the shapes of the HTTP API. */
export interface Queries {
  devices(options?: Cancellable): Promise<DeviceView[]>;
  device(id: string, options?: Cancellable): Promise<DeviceView>;
  models(options?: Cancellable): Promise<ModelView[]>;
  history(device: string, query?: HistoryQuery): Promise<HistoryRow[]>;
  trend(model: string, query: TrendRequest): Promise<TrendLine[]>;
  trace(query?: TraceQuery & Cancellable): Promise<TraceEntry[]>;
  health(options?: Cancellable): Promise<Health>;
}

export function queriesOver(call: (name: string, input: object, signal?: AbortSignal) => Promise<unknown>): Queries {
  function ask<Output>(
    name: string,
    { signal, from, to, ...input }: Cancellable & TimeRange & { id?: string } = {},
  ): Promise<Output> {
    const iso = (time: Date | string | undefined): string | undefined =>
      time instanceof Date ? (time.toJSON() ?? String(time)) : time;
    return call(name, { ...input, from: iso(from), to: iso(to) }, signal) as Promise<Output>;
  }
  return {
    devices: (options) => ask('devices.list', options),
    device: (id, options) => ask('devices.get', { ...options, id }),
    models: (options) => ask('models.list', options),
    history: async (id, query) => (await ask<{ rows: HistoryRow[] }>('history.rows', { ...query, id })).rows,
    trend: async (id, query) => (await ask<{ series: TrendLine[] }>('history.trend', { ...query, id })).series,
    trace: async (query) => (await ask<{ entries: TraceEntry[] }>('trace.list', query)).entries,
    health: (options) => ask('health.get', options),
  };
}
