// Which point of an edited model is which point of the saved one. Names cannot tell, since names are what is edited.
import { type Entry, listAt, textOf, without } from '../forms/entry.ts';

/** Points, and the named fields and bits of a frame's reports and of the replies to its requests. */
function definitionsIn(entry: Entry): Entry[] {
  return [
    ...['points', 'header', 'trailer', 'fields', 'bits']
      .flatMap((key) => listAt(entry, key))
      // A name that is being typed over is absent for a moment, so nameless ones count too.
      .flatMap((member) => [member, ...definitionsIn(member)]),
    ...listAt(entry, 'reports').flatMap(definitionsIn),
    ...listAt(entry, 'requests').flatMap(({ reply = [] }) => ([reply].flat() as Entry[]).flatMap(definitionsIn)),
  ];
}

/** For each version of a model, an identity for each of its definitions. Undo brings them back with the version. */
const identities = new WeakMap<Entry, readonly symbol[]>();

function identitiesOf(model: Entry): readonly symbol[] {
  const known = identities.get(model) ?? definitionsIn(model).map(() => Symbol());
  identities.set(model, known);
  return known;
}

/** Carries the identities over one edit. */
export function trackEdit(before: Entry, after: Entry): void {
  const [old, now] = [definitionsIn(before), definitionsIn(after)];
  const inPlace = old.length === now.length;
  // From the surest sign to the weakest. Undefined matches nothing.
  const signs: ((item: Entry, index: number) => unknown)[] = [
    (item) => item,
    (item) => JSON.stringify(item),
    (item, index) => (inPlace ? `${index} ${JSON.stringify(without(item, 'name'))}` : undefined),
    (item) => item.name,
    (_, index) => (inPlace ? index : undefined),
  ];
  const left = new Set(old.keys());
  const sources: (number | undefined)[] = [];
  for (const signOf of signs) {
    const candidates = new Map<unknown, number[]>();
    for (const index of left) {
      const sign = signOf(old[index] as Entry, index);
      if (sign !== undefined && !candidates.get(sign)?.push(index)) candidates.set(sign, [index]);
    }
    for (const [index, item] of now.entries()) {
      sources[index] ??= candidates.get(signOf(item, index))?.shift();
      left.delete(sources[index] ?? -1);
    }
  }
  const known = identitiesOf(before);
  identities.set(
    after,
    now.map((_, index) => known[sources[index] ?? -1] ?? Symbol()),
  );
}

export interface Rename {
  readonly from: string;
  readonly to: string;
  /** Its address has changed too, so the row may have been used for something else. */
  readonly readdressed: boolean;
}

export interface PointChanges {
  readonly renamed: readonly Rename[];
  readonly removed: readonly string[];
  /** Names change places, and something that names points was edited too: it cannot be told which names it means. */
  readonly ambiguous: boolean;
}

export function pointChanges(base: Entry, entry: Entry): PointChanges {
  const now = definitionsIn(entry);
  const ids = identitiesOf(entry);
  const present = new Map(now.map((item, index) => [ids[index], item]));
  const names = new Set(now.map(({ name }) => textOf(name)));
  const oldIds = identitiesOf(base);
  // Several reports may share a point, which is renamed only when all of them are.
  const fates = new Map<string, { old: Entry; next: Entry | undefined }[]>();
  for (const [index, old] of definitionsIn(base).entries()) {
    const fate = { old, next: present.get(oldIds[index]) };
    if (old.name !== undefined && !fates.get(textOf(old.name))?.push(fate)) fates.set(textOf(old.name), [fate]);
  }
  const renamed = [...fates].flatMap(([from, all]): Rename[] => {
    const [to, ...others] = new Set(all.flatMap(({ next }) => (next ? textOf(next.name) : [])));
    const readdressed = all.some(({ old, next }) => next && textOf(old.address) !== textOf(next.address));
    return to && to !== from && others.length === 0 ? [{ from, to, readdressed }] : [];
  });
  const removed = [...fates.keys()].filter(
    (name) => !renamed.some(({ from }) => from === name) && (!names.has(name) || renamed.some(({ to }) => to === name)),
  );
  const referring = (model: Entry): string =>
    JSON.stringify([model.commands, definitionsIn(model).flatMap(({ formula }) => formula ?? [])]);
  const ambiguous = renamed.some(({ from }) => names.has(from)) && referring(base) !== referring(entry);
  return { renamed, removed, ambiguous };
}

/** For a preview of a frames model. The gateway does the same when it saves. */
export function withFeedbackRenamed(base: Entry | undefined, entry: Entry): Entry {
  const names = new Map(base && pointChanges(base, entry).renamed.map(({ from, to }) => [from, to]));
  if (names.size === 0 || !entry.commands) return entry;
  const commands = listAt(entry, 'commands').map((command) => {
    const feedback = command.feedback as Entry | undefined;
    const point = names.get(textOf(feedback?.point));
    return point ? { ...command, feedback: { ...feedback, point } } : command;
  });
  return { ...entry, commands };
}
