// A point is stored under the name that it had first, so a rename moves no data and is one write of the site file.
// A model's `storedAs` lists the points whose two names differ. Removed points stay in it, to keep their names taken.
import { z } from 'zod';
import type { SettingPath } from '../base/errors.ts';
import { msg } from '../base/messages.ts';
import type { Checker } from '../base/problems.ts';
import { columnName, plainText } from '../base/schema.ts';
import type { Point } from '../base/values/point.ts';
import { isEntry } from './references.ts';
import type { RawEntry } from './site.ts';

export const storedAsSetting = z.record(z.string(), columnName);

type StoredAs = ReadonlyMap<string, string>;

export function storedAsOf({ storedAs }: RawEntry): Map<string, string> {
  return new Map(Object.entries(isEntry(storedAs) ? storedAs : {}).map(([name, stored]) => [name, plainText(stored)]));
}

export function withStoredAs(model: RawEntry, storedAs: StoredAs): RawEntry {
  const differing = [...storedAs].filter(([name, stored]) => name !== stored);
  return { ...model, storedAs: differing.length > 0 ? Object.fromEntries(differing) : undefined };
}

/** Gives each point its stored name, and refuses two that would share one. */
export function applyStoredAs<Kind extends Point>(
  points: readonly Kind[],
  storedAs: StoredAs,
  checker: Checker,
  path: SettingPath,
): readonly Kind[] {
  if (storedAs.size === 0) return points;
  const owners = new Map<string, string>();
  for (const name of new Set([...storedAs.keys(), ...points.map((point) => point.name)])) {
    const stored = storedAs.get(name) ?? name;
    const owner = owners.get(stored);
    if (owner === undefined) owners.set(stored, name);
    else
      checker.add(path, msg`"${stored}" holds the history of "${owner}", so give "${name}" another stored name here`);
  }
  return points.map((point) => (storedAs.has(point.name) ? { ...point, storedAs: storedAs.get(point.name) } : point));
}

/** `names` maps old names to new ones, all at once. */
export function renamedIn(storedAs: StoredAs, names: ReadonlyMap<string, string>): Map<string, string> {
  const result = new Map([...storedAs].filter(([name]) => !names.has(name)));
  for (const [from, to] of names) {
    const ofRemoved = result.get(to);
    // No point can have this name, so none will inherit the removed one's history.
    if (ofRemoved !== undefined) result.set(`(${ofRemoved})`, ofRemoved);
    result.set(to, storedAs.get(from) ?? from);
  }
  return result;
}

/** A new point that takes a renamed one's first name gets a stored name of its own. */
export function withFreeNames(storedAs: StoredAs, points: readonly string[]): Map<string, string> {
  const result = new Map(storedAs);
  const held = new Set(storedAs.values());
  const taken = new Set([...held, ...points, ...storedAs.keys()]);
  for (const name of points) {
    if (result.has(name) || !held.has(name)) continue;
    // A name has at most 64 bytes.
    let stem = name;
    while (Buffer.byteLength(stem) > 58) stem = [...stem].slice(0, -1).join('');
    let copy = 2;
    while (taken.has(`${stem}_${copy}`)) copy++;
    taken.add(`${stem}_${copy}`);
    result.set(name, `${stem}_${copy}`);
  }
  return result;
}
