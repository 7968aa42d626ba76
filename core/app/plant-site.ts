// The simulated plant's site file. Its simulators get new ports at each start, and what a person has changed stays.
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { stringify } from 'yaml';
import { readIfPresent, replaceFile } from '../base/state/files.ts';
import type { RawEntry } from '../site/site.ts';
import { parseSiteText, rewrite } from '../site/yaml.ts';

// Not a message: a comment in a file.
const HEADING = '# The simulated plant. Your changes are kept. The ports of its links change at each start.\n';

const isMap = (value: unknown): value is RawEntry =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
const isEntryList = (value: unknown): value is RawEntry[] =>
  Array.isArray(value) && value.every((item) => isMap(item) && 'id' in item);
const byId = (list: unknown): Map<string, unknown> =>
  new Map(isEntryList(list) ? list.map((entry) => [String(entry.id), entry]) : []);
const byKey = (map: unknown): Map<string, unknown> => new Map(isMap(map) ? Object.entries(map) : []);

/** `kept`, with whatever differs between the plant's own settings `before` and `now`. */
function merge(before: unknown, now: unknown, kept: unknown): unknown {
  if (isDeepStrictEqual(before, now)) return kept;
  const partsOf = isEntryList(now) && isEntryList(kept) ? byId : isMap(now) && isMap(kept) ? byKey : undefined;
  if (!partsOf) return before === undefined ? (kept ?? now) : kept === undefined ? undefined : now;
  const [old, fresh, own] = [partsOf(before), partsOf(now), partsOf(kept)];
  const parts = [...new Set([...own.keys(), ...fresh.keys()])]
    .map((key) => [key, merge(old.get(key), fresh.get(key), own.get(key))] as const)
    .filter(([, value]) => value !== undefined);
  return partsOf === byId ? parts.map(([, value]) => value) : Object.fromEntries(parts);
}

const readText = async (path: string): Promise<string | undefined> => (await readIfPresent(path))?.toString();

/** Writes `site.yaml` in `folder`. With `afresh`, the one that was there is set aside as `site.rejected.yaml`. */
export async function writePlantSite(folder: string, content: object, afresh = false): Promise<string> {
  const [path, seedPath] = [join(folder, 'site.yaml'), join(folder, 'site.seed.yaml')];
  const seed = stringify(content, { aliasDuplicateObjects: false });
  const [kept, lastSeed] = await Promise.all([readText(path), readText(seedPath)]);
  let text = HEADING + seed;
  if (kept !== undefined && afresh) await replaceFile(join(folder, 'site.rejected.yaml'), kept, 0o644);
  else if (kept !== undefined) {
    const { document, raw } = parseSiteText(kept);
    const now = parseSiteText(seed).raw as RawEntry;
    // A folder from a release that kept no seed: the plant's own links are all that is surely out of date.
    const ownLinks = [...byId(byKey(raw).get('links'))]
      .filter(([id]) => byId(now.links).has(id))
      .map(([, link]) => link);
    const before = lastSeed === undefined ? { links: ownLinks } : parseSiteText(lastSeed).raw;
    rewrite(document, raw as RawEntry, merge(before, now, raw) as RawEntry);
    text = document.toString({ lineWidth: 0, verifyAliasOrder: false });
  }
  await replaceFile(path, text, 0o644);
  await replaceFile(seedPath, seed, 0o644);
  return path;
}
