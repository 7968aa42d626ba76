import { useState } from 'react';
import { type Query, type QueryOptions, useQuery } from './queries.ts';
import type { InputOf, OperationName, OutputOf } from './types.ts';

/** The operations that take `before` and answer with `next`. */
type JournalName = {
  [Name in OperationName]: 'before' extends keyof InputOf<Name>
    ? 'next' extends keyof OutputOf<Name>
      ? Name
      : never
    : never;
}[OperationName];

export interface Pages<Page> extends Query<Page> {
  /** 0 for the newest page. */
  readonly index: number;
  /** Differs for each page of each filter. */
  readonly key: string;
  /** The page is there, and none is older. */
  readonly last: boolean;
  older(): void;
  newer(): void;
  newest(): void;
}

/** One page of a journal, newest first. A new filter starts at the newest page, and only that page follows `on`. */
export function usePages<Name extends JournalName>(
  name: Name,
  filter: InputOf<Name>,
  { on = [] }: Pick<QueryOptions, 'on'> = {},
): Pages<OutputOf<Name>> {
  const of = JSON.stringify(filter);
  const [paging, setPaging] = useState({ of, cursors: [] as number[] });
  if (paging.of !== of) setPaging({ of, cursors: [] });
  const cursors = paging.of === of ? paging.cursors : [];
  const before = cursors.at(-1);
  const query = useQuery(name, { ...filter, before }, { on: before === undefined ? on : [] });
  const next = (query.data as { next?: number } | undefined)?.next;
  return {
    ...query,
    index: cursors.length,
    key: `${of} ${before}`,
    last: query.fresh && next === undefined,
    older: () => next !== undefined && setPaging({ of, cursors: [...cursors, next] }),
    newer: () => setPaging({ of, cursors: cursors.slice(0, -1) }),
    newest: () => setPaging({ of, cursors: [] }),
  };
}
