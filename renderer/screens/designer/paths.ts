// Places in a frames model, as the gateway names them in problems and spans.
import type { Entry } from '../../forms/entry.ts';

export type Path = readonly (string | number)[];

export const startsWith = (path: Path, prefix: Path): boolean => prefix.every((step, index) => path[index] === step);
export const samePath = (a: Path | undefined, b: Path): boolean => a?.length === b.length && startsWith(a, b);

function valueAt(entry: Entry, path: Path): unknown {
  return path.reduce<unknown>((node, step) => (node as Entry | undefined)?.[step], entry);
}

export const entryAt = (entry: Entry, path: Path): Entry | undefined => valueAt(entry, path) as Entry | undefined;
export const entriesAt = (entry: Entry, path: Path): readonly Entry[] => (valueAt(entry, path) as Entry[]) ?? [];

/** Undefined removes the key or the item. */
export function withValue(entry: Entry, path: Path, value: unknown): Entry {
  function put(node: unknown, [step, ...rest]: Path): unknown {
    if (step === undefined) return value;
    const child = put((node as Entry | undefined)?.[step], rest);
    if (typeof step === 'number') {
      const list = (node as unknown[] | undefined) ?? [];
      return [...list.slice(0, step), ...(child === undefined ? [] : [child]), ...list.slice(step + 1)];
    }
    return Object.fromEntries(Object.entries({ ...(node as Entry), [step]: child }).filter(([, v]) => v !== undefined));
  }
  return put(entry, path) as Entry;
}

/** The model with `item` at the end of a list, and where it stands. */
export function appended(entry: Entry, list: Path, item: Entry): [Entry, Path] {
  const path = [...list, entriesAt(entry, list).length];
  return [withValue(entry, path, item), path];
}

export const MESSAGE_LISTS = ['reports', 'heartbeats', 'requests', 'commands'] as const;
export type MessageList = (typeof MESSAGE_LISTS)[number];

export const messagesOf = (entry: Entry): Entry[] => MESSAGE_LISTS.flatMap((list) => entriesAt(entry, [list]));

/** A request may have a list of possible replies. */
export function repliesOf(entry: Entry, message: Path): Path[] {
  const path = [...message, 'reply'];
  const reply = valueAt(entry, path);
  return Array.isArray(reply) ? reply.map((_, index) => [...path, index]) : reply ? [path] : [];
}

/** The message, reply or refusal that `path` lies in. */
export function messageAt(path: Path): Path | undefined {
  if (typeof path[1] !== 'number' || !MESSAGE_LISTS.some((list) => list === path[0])) return undefined;
  if (path[2] === 'reply' && typeof path[3] === 'number') return path.slice(0, 4);
  return path.slice(0, path[2] === 'reply' || path[2] === 'refusal' ? 3 : 2);
}

/** The innermost field that `path` lies in. */
export function fieldAt(path: Path): Path | undefined {
  const last = Math.max(
    ...['fields', 'header', 'trailer', 'sendHeader', 'sendTrailer'].map((list) => path.lastIndexOf(list)),
  );
  return last >= 0 && typeof path[last + 1] === 'number' ? path.slice(0, last + 2) : undefined;
}

/** The gateway writes it: a command, a request, or the reply to a report. */
export const isSent = (message: Path): boolean =>
  (message[0] === 'commands' || message[0] === 'requests') === (message.length === 2);

/** The lists of fields that make up a message's frame, in order. */
export function listsOf(entry: Entry, message: Path): Path[] {
  const own = (key: string, shared: string): Path => [isSent(message) && entry[key] ? key : shared];
  return [own('sendHeader', 'header'), [...message, 'fields'], own('sendTrailer', 'trailer')];
}

/** The key by which the fields of this list are found, if it is a list of items. */
export function itemKeyOf(entry: Entry, list: Path): 'tag' | 'key' | undefined {
  const owner = list.at(-1) === 'fields' ? entryAt(entry, list.slice(0, -1)) : undefined;
  return owner?.tlv ? 'tag' : owner?.pairs ? 'key' : undefined;
}

/** With those inside groups. */
export function fieldsIn(entry: Entry, list: Path): { path: Path; field: Entry }[] {
  return entriesAt(entry, list).flatMap((field, index) => [
    { path: [...list, index], field },
    ...fieldsIn(entry, [...list, index, 'fields']),
  ]);
}

export const namesIn = (entry: Entry, message: Path): string[] =>
  listsOf(entry, message).flatMap((list) =>
    fieldsIn(entry, list).flatMap(({ field }) => (field.name ? String(field.name) : [])),
  );

/** In the header or trailer: those of `message`, or else the device's. */
export function hasRole(entry: Entry, role: string, message: Path = ['reports', 0]): boolean {
  const [header = [], , trailer = []] = listsOf(entry, message);
  return [...entriesAt(entry, header), ...entriesAt(entry, trailer)].some((field) => field.role === role);
}

export const isPolled = (entry: Entry): boolean => entriesAt(entry, ['requests']).length > 0;

/** Whether the frames of a polled model's requests, or of another's reports, say which device is meant. */
export function namesDevice(entry: Entry): boolean {
  return (isPolled(entry) ? ['requests'] : ['reports', 'heartbeats'])
    .flatMap((list) => entriesAt(entry, [list]).flatMap((_, index) => listsOf(entry, [list, index])))
    .some((list) => fieldsIn(entry, list).some(({ field }) => field.role === 'device'));
}

const REFERENCES = ['from', 'to', 'length', 'repeat', 'skip', 'echo', 'point'];

/** Makes the settings under `scope` that name one field name another. */
function redirected(entry: Entry, scope: Path, from: unknown, to: unknown): Entry {
  if (typeof from !== 'string' || typeof to !== 'string' || /^(\d+|rest|field)$/.test(from)) return entry;
  function walk(node: unknown): unknown {
    if (Array.isArray(node)) return node.map(walk);
    if (typeof node !== 'object' || node === null) return node;
    const pairs = Object.entries(node);
    return Object.fromEntries(pairs.map(([key, v]) => [key, v === from && REFERENCES.includes(key) ? to : walk(v)]));
  }
  return withValue(entry, scope, walk(valueAt(entry, scope)));
}

/** Replaces a field. What referred to it by name goes on doing so. */
export function withField(entry: Entry, message: Path, path: Path, field: Entry): Entry {
  const before = entryAt(entry, path)?.name;
  const next = withValue(entry, path, field);
  if (before === field.name || namesIn(next, message).includes(String(before))) return next;
  return redirected(next, messageAt(path)?.slice(0, 2) ?? [], before, field.name);
}
