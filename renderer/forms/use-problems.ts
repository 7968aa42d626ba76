import { useMemo, useState } from 'react';
import { call, type SiteChange, useFetch, useSettled } from '../gateway/index.ts';
import { describeProblem, listAt, type Problem, without } from './entry.ts';

const TYPING_PAUSE_MS = 350;
const NONE: readonly Problem[] = [];

/** `site.check` rewrites the whole site file on the thread that serves devices: too much for each pause in a large model. */
const MANY_POINTS = 200;

function check(changes: SiteChange[], signal: AbortSignal): Promise<{ problems: Problem[] }> {
  const [only] = changes;
  const entry = changes.length === 1 && (only?.action === 'add' || only?.action === 'put') ? only.entry : {};
  // Stored names are the gateway's to work out when it saves.
  return listAt(entry, 'points').length > MANY_POINTS
    ? call('probe.checkModel', { entry: without(entry, 'storedAs') }, { signal })
    : call('site.check', { changes }, { signal });
}

/** What the gateway would refuse in `changes`, asked whenever the typing pauses. Memoise `changes`. */
export function useProblems(changes: SiteChange[] | undefined): readonly Problem[] {
  const asked = useSettled(changes, TYPING_PAUSE_MS);
  const { data, error } = useFetch(['problems', asked], (signal) => check(asked ?? [], signal), {
    enabled: changes !== undefined && asked !== undefined,
    keepPrevious: true,
  });
  return useMemo(() => (error ? [{ path: [], message: error.message }] : (data?.problems ?? NONE)), [data, error]);
}

export interface Checked {
  /** The problems of the changed entry of `section`, with paths that start at its keys. */
  of(section: string): Problem[];
  /** Rejects with what is wrong, if anything is. */
  verify(): Promise<void>;
}

const inEntry = ({ path, message }: Problem): Problem => ({ path: path.slice(2), message });

/** Whether anything has been typed where a problem is. */
function isGiven(changes: readonly SiteChange[], [section, , ...keys]: Problem['path']): boolean {
  const entries = changes.flatMap((change) => ('entry' in change && change.section === section ? [change.entry] : []));
  const valueIn = (entry: unknown): unknown =>
    keys.reduce((value, key) => (value as Record<string, unknown> | undefined)?.[key], entry);
  return entries.length === 0 || entries.some((entry) => valueIn(entry) !== undefined);
}

/** Checks a form as it is typed. What is merely missing is not complained of until `verify`. */
export function useChecked(changes: SiteChange[]): Checked {
  const json = JSON.stringify(changes);
  const problems = useProblems(useMemo(() => (json === '[]' ? undefined : JSON.parse(json)), [json]));
  const [tried, setTried] = useState(false);
  return {
    of: (section) =>
      problems.filter(({ path }) => path[0] === section && (tried || isGiven(changes, path))).map(inEntry),
    async verify() {
      setTried(true);
      const [first] = changes.length > 0 ? (await call('site.check', { changes })).problems : [];
      if (first) throw new Error(describeProblem(inEntry(first)));
    },
  };
}
