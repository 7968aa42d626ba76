import { useMemo, useSyncExternalStore } from 'react';

/** `#/devices/feeder-1?tab=x` is the screen `devices` with the path `['feeder-1']`. */
export interface Route {
  readonly screen: string;
  readonly path: readonly string[];
  readonly query: URLSearchParams;
}

type Query = Readonly<Record<string, string | undefined>>;

function decode(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    return segment;
  }
}

export function parseRoute(hash: string): Route {
  const [, path = '', query = ''] = /^#?\/?([^?]*)\??(.*)$/s.exec(hash) ?? [];
  const [screen = '', ...rest] = path.split('/').filter(Boolean).map(decode);
  return { screen, path: rest, query: new URLSearchParams(query) };
}

/** Takes the segments apart, because a device's id may hold any character. Empty query values are left out. */
export function href(path: string | readonly string[], query: Query = {}): string {
  const search = new URLSearchParams(
    Object.entries(query).filter((entry): entry is [string, string] => !!entry[1]),
  ).toString();
  return `#/${[path].flat().map(encodeURIComponent).join('/')}${search && `?${search}`}`;
}

/** `to` comes from `href`. With `replace`, Back skips the address that is left. */
export function navigate(to: string, { replace = false } = {}): void {
  history[replace ? 'replaceState' : 'pushState'](null, '', to);
  dispatchEvent(new HashChangeEvent('hashchange'));
}

/** Changes some of the query in place: for filters, so that a reload or a bookmark keeps them. */
export function setQuery(changes: Query, { replace = true } = {}): void {
  const { screen, path, query } = parseRoute(location.hash);
  navigate(href([screen, ...path], { ...Object.fromEntries(query), ...changes }), { replace });
}

function subscribe(changed: () => void): () => void {
  addEventListener('hashchange', changed);
  return () => removeEventListener('hashchange', changed);
}

export function useRoute(): Route {
  const hash = useSyncExternalStore(subscribe, () => location.hash);
  return useMemo(() => parseRoute(hash), [hash]);
}
