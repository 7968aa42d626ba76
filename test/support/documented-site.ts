import { readFileSync } from 'node:fs';
import { parse } from 'yaml';

/** The first YAML example of a page under docs/, as an object. */
export function documentedSite(page) {
  const text = readFileSync(new URL(`../../docs/${page}`, import.meta.url), 'utf8');
  return parse(/```yaml\r?\n(.*?)```/s.exec(text)[1]);
}
