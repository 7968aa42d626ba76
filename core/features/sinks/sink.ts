// What a sink is. The cursor, batching, back-off and the list of rows set aside exist once, outside it.
import type { z } from 'zod';
import type { Log } from '../../base/log.ts';
import type { StoredRow, TableShape, TrendSource } from '../../history/contract.ts';

/** A row that the other side will never take. */
export interface SetAside {
  readonly seq: number;
  readonly reason: string;
}

/** An event for sinks that carry them, ready for JSON. */
export interface SinkEvent {
  readonly type: 'online' | 'offline' | 'command' | 'alarm' | 'fault';
  readonly at: string;
  readonly device?: string | undefined;
  readonly model?: string | undefined;
  readonly [detail: string]: unknown;
}

export interface Sink {
  /**
   * Delivers rows, connecting first if need be, and resolves when the other side has them. If it throws,
   * the same rows are offered again later, so a repeat must be harmless. One call at a time.
   * Points go by their stored names, which a rename does not change.
   * A row may hold a point that its model has since lost, or a value of the kind that the point had then.
   */
  // biome-ignore lint/suspicious/noConfusingVoidType: most sinks return nothing
  write(rows: readonly StoredRow[], signal: AbortSignal): Promise<readonly SetAside[] | void>;
  /** Resolves if the other side can be reached and would take rows; rejects with the cause. Changes nothing there. */
  check?(signal: AbortSignal): Promise<void>;
  /**
   * Called in order while the sink works, never during `write`, and for up to 500 events without waiting.
   * If it throws or rejects, those events are offered again.
   */
  event?(event: SinkEvent): unknown;
  readonly trend?: TrendSource['trend'];
  close?(): Promise<void>;
}

export interface SinkContext {
  /** Of the sink's entry in the site file. */
  readonly id?: string;
  /** These settings are only being tested: `check` and `close` follow, and the real sink may be running. */
  readonly trial?: boolean;
  readonly log: Log;
  /** The secret of this name, from the environment or the console. Throws when there is none. */
  secret(name: string): string;
  /** Makes a path from the site file absolute. */
  resolvePath(path: string): string;
  /** As it is now; undefined for one that was removed. */
  model(id: string): TableShape | undefined;
  /** Every device as it is now. */
  devices(): Iterable<SinkDevice>;
  device(id: string): SinkDevice | undefined;
}

export interface SinkDevice {
  readonly id: string;
  readonly model: string;
  readonly online: boolean;
  readonly tags: Readonly<Record<string, string>>;
}

/** A kind of sink that the site file can name. */
export interface SinkKind<Settings = unknown> {
  readonly kind: string;
  /** Checks its own keys of the entry. Without it they are passed as they are. */
  readonly settings?: z.ZodType<Settings>;
  /** Where it sends, for people, without any secret. */
  address?(settings: Settings): string;
  /** Does no input or output yet. */
  create(settings: Settings, context: SinkContext): Sink;
}
