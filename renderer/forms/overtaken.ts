import { call } from '../gateway/index.ts';
import { t } from '../i18n/index.ts';
import { type Entry, editsOf, listAt, type Section } from './entry.ts';

/**
 * Rejects when saving `edited` would replace a value that someone else has set since `original` was read. `told` remembers
 * what the person has been shown, so that saving again goes through, unless it has changed once more.
 */
export async function refuseIfOvertaken(
  section: Section,
  original: Entry,
  edited: Entry,
  told: Set<string>,
): Promise<void> {
  const { site } = await call('site.get', {});
  const present = listAt(site, section).find(({ id }) => String(id) === String(original.id));
  if (!present) return;
  const [mine, unlikeMine] = [editsOf(original, edited), editsOf(edited, present)];
  const settings = Object.entries(editsOf(original, present))
    .filter(([key]) => key in mine && key in unlikeMine)
    .map(([key, value]) => `${key} = ${value === null ? '—' : JSON.stringify(value)}`)
    .join(', ');
  if (settings === '' || told.has(settings)) return;
  told.add(settings);
  throw new Error(t('This was changed elsewhere meanwhile: {{settings}}. Save again to replace that.', { settings }));
}
