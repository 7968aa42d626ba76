// Renames points in the site file: where they are defined, where they are used, and in `storedAs`.
import { SwitchyardError } from '../base/errors.ts';
import { msg } from '../base/messages.ts';
import { plainText } from '../base/schema.ts';
import { editAt, isEntry, type Lookup, visitReferences } from './references.ts';
import { isComputed } from './shared-points.ts';
import type { RawEntry } from './site.ts';
import { renamedIn, storedAsOf, withFreeNames, withStoredAs } from './stored-names.ts';

type Names = ReadonlyMap<string, string>;

export interface Renaming {
  readonly id: string;
  readonly points: Readonly<Record<string, string>>;
  readonly entry?: RawEntry | undefined;
}

const MOST_NUMBERED = 4000;

const entriesAt = (entry: RawEntry, key: string): RawEntry[] => [entry[key]].flat().filter(isEntry);

/** A name in the model's entry. In a repeated group of a frame it stands for one point for each of `numbers`. */
interface Definition {
  readonly name: string;
  readonly numbers: readonly number[] | undefined;
}

function numbersOf({ repeat, max, first = 1, as }: RawEntry): number[] | undefined {
  if (repeat === undefined || as === 'readings') return undefined;
  const length = Math.min(Number(repeat) || Number(max) || 0, MOST_NUMBERED);
  return Array.from({ length }, (_, index) => Number(first) + index);
}

function definitionsIn(entry: RawEntry, numbers?: readonly number[]): Definition[] {
  const members = ['points', 'fields', 'bits', 'header', 'trailer'].flatMap((key) => entriesAt(entry, key));
  return [
    ...members.flatMap((member) => [
      ...(member.name === undefined ? [] : [{ name: plainText(member.name), numbers }]),
      ...definitionsIn(member, numbersOf(member) ?? numbers),
    ]),
    ...[
      ...entriesAt(entry, 'reports'),
      ...entriesAt(entry, 'variants'),
      ...entriesAt(entry, 'requests').flatMap((request) => entriesAt(request, 'reply')),
    ].flatMap((message) => definitionsIn(message)),
  ];
}

const pointsOf = ({ name, numbers }: Definition): string[] =>
  numbers?.map((n) => (name.includes('{n}') ? name.replaceAll('{n}', `${n}`) : `${name}${n}`)) ?? [name];

/** A frame's field may name an earlier one under these keys. */
const FIELD_REFERENCES = ['length', 'repeat', 'echo', 'from', 'to'];

function withNames(entry: RawEntry, names: Names): RawEntry {
  const swap = (item: RawEntry, keys: readonly string[]): RawEntry => ({
    ...item,
    ...Object.fromEntries(
      keys.flatMap((key) =>
        typeof item[key] === 'string' && names.has(item[key]) ? [[key, names.get(item[key])]] : [],
      ),
    ),
  });
  const member = (item: RawEntry): RawEntry => {
    const name = names.get(plainText(item.name ?? '')) ?? item.name;
    return withNames({ ...swap(item, FIELD_REFERENCES), ...(name !== undefined && { name }) }, names);
  };
  const reply = (body: RawEntry): RawEntry => editAt(body, 'fields', (field) => swap(field, ['echo']));
  const inner = (item: RawEntry): RawEntry => withNames(item, names);
  const { noValue } = entry;
  let edited = Array.isArray(noValue)
    ? { ...entry, noValue: noValue.map((name) => names.get(plainText(name)) ?? name) }
    : entry;
  for (const key of ['points', 'fields', 'bits', 'header', 'trailer']) edited = editAt(edited, key, member);
  edited = editAt(edited, 'reports', (report) => editAt(inner(report), 'reply', reply));
  edited = editAt(edited, 'requests', (request) => editAt(request, 'reply', inner));
  return editAt(edited, 'variants', inner);
}

/** A JSON point without a path is found by its name, and the device goes on sending the old one. */
function keepingPaths(saved: RawEntry, model: RawEntry, names: Names): RawEntry {
  if (model.protocol !== 'json') return model;
  const byName = entriesAt(saved, 'points').flatMap((point) =>
    point.path === undefined && !isComputed(point) ? [plainText(point.name)] : [],
  );
  const paths = new Map(byName.map((name) => [names.get(name), name]));
  return editAt(model, 'points', (point) => {
    const path = point.path ?? paths.get(plainText(point.name));
    return path === undefined ? point : { ...point, path };
  });
}

/** From each point's old name to its new one. */
function pointNames(id: string, saved: RawEntry, names: Names): Names {
  const definitions = definitionsIn(saved);
  const points = new Map<string, string>();
  for (const [from, to] of names) {
    const own = definitions.filter(({ name }) => name === from);
    if (own.length === 0) throw new SwitchyardError('not-found', msg`the model "${id}" has no point "${from}"`);
    for (const definition of own) {
      const renamed = pointsOf({ ...definition, name: to });
      for (const [index, name] of pointsOf(definition).entries()) points.set(name, renamed[index] as string);
    }
  }
  return points;
}

export function renamePoints(site: RawEntry, { id, points, entry }: Renaming, lookup: Lookup): RawEntry {
  const saved = entriesAt(site, 'models').find((model) => plainText(model.id) === id);
  if (!saved) throw new SwitchyardError('not-found', msg`the site file has no model "${id}"`);
  const names = new Map(Object.entries(points).filter(([from, to]) => from !== to));
  const renamed = pointNames(id, saved, names);
  const model = keepingPaths(saved, entry ? { ...entry, id: saved.id } : withNames(saved, names), names);

  const defined = definitionsIn(model).flatMap(pointsOf);
  const targets = new Set<string>();
  for (const name of renamed.values()) {
    if (targets.has(name) || (!entry && definitionsIn(saved).some((one) => one.name === name && !names.has(name))))
      throw new SwitchyardError('conflict', msg`the model "${id}" would have two points named "${name}"`);
    targets.add(name);
  }
  const absent = [...names.values()].find((to) => !definitionsIn(model).some(({ name }) => name === to));
  if (absent !== undefined) throw new SwitchyardError('invalid', msg`the model "${id}" has no point "${absent}"`);

  const stored = withStoredAs(model, withFreeNames(renamedIn(storedAsOf(saved), renamed), defined));
  const replaced = editAt(site, 'models', (one) => (one === saved ? stored : one));
  return visitReferences(replaced, lookup, (user, things) => {
    const own = things.find((thing) => thing.kind === 'point' && thing.model === id);
    if (!own || !('name' in own)) return undefined;
    const to = renamed.get(own.name);
    const where = `${user.section}[${user.id}]`;
    if (to !== undefined && things.length > 1) {
      throw new SwitchyardError(
        'conflict',
        msg`${where} uses "${own.name}" of several models, so it cannot follow a rename in one of them`,
      );
    }
    // It would come to mean another point, without a word.
    const isReplaced = to === undefined && targets.has(own.name) && lookup.site.models.get(id)?.indexOf.has(own.name);
    if (isReplaced) {
      throw new SwitchyardError(
        'conflict',
        msg`${where} uses the point "${own.name}", which is removed while another point takes its name`,
      );
    }
    return to;
  });
}

/** For a model that replaces `saved`: renamed points keep their history, also when the sender knows nothing of that. */
export function keepingStoredNames(saved: RawEntry | undefined, model: RawEntry): RawEntry {
  const storedAs = storedAsOf(saved ?? model);
  if (storedAs.size === 0 && model.storedAs === undefined) return model;
  return withStoredAs(model, withFreeNames(storedAs, definitionsIn(model).flatMap(pointsOf)));
}
