import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

export const sharedPath = (name) => fileURLToPath(new URL(`../../../shared/${name}`, import.meta.url));

/** The rows of a recording in ../shared. Empty when it is absent: skip with `describe.skipIf(!rows.length)`. */
export function sharedRows(name) {
  if (!existsSync(sharedPath(name))) return [];
  return readFileSync(sharedPath(name), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
}
