// Ready-made models of known devices. Each is one YAML file, whose name is its id: see docs/model-library.md.
import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { z } from 'zod';
import { SwitchyardError } from '../../base/errors.ts';
import { type Language, msg } from '../../base/messages.ts';
import { number, text } from '../../base/schema.ts';
import type { RawEntry } from '../../site/site.ts';
import { parseSiteText } from '../../site/yaml.ts';

/** The build copies this folder to beside the bundles. */
const FOLDER = fileURLToPath(new URL('models', import.meta.url));
const EXTENSION = '.yaml';

const bilingual = z.strictObject({ en: text, zh: text });
const settings = z.record(z.string(), z.unknown());

const libraryFile = z.strictObject({
  version: number.pipe(z.literal(1)),
  title: bilingual,
  /** What the model was checked against, and what was not checked. */
  checked: bilingual,
  sources: z.array(z.url()).min(1),
  link: z.looseObject({ kind: text }),
  device: settings.default({}),
  model: z.looseObject({ protocol: text }),
});
type LibraryFile = z.output<typeof libraryFile>;

export const libraryListing = z.object({
  id: z.string(),
  title: z.string(),
  protocol: z.string(),
  polled: z.boolean().describe('The gateway asks the device, which otherwise reports by itself'),
  checked: z.string().describe('What the model was checked against'),
  sources: z.array(z.string()),
  link: settings.describe('Suggested settings of its link, without an id or an address'),
  device: settings.describe('Suggested settings of a device'),
});
export const libraryEntry = libraryListing.extend({
  model: settings.describe('An entry for `models` in the site file'),
});

let loaded: Promise<ReadonlyMap<string, LibraryFile>> | undefined;

async function load(): Promise<ReadonlyMap<string, LibraryFile>> {
  const files = new Map<string, LibraryFile>();
  for (const name of (await readdir(FOLDER)).filter((each) => each.endsWith(EXTENSION)).sort()) {
    const { raw } = parseSiteText(await readFile(join(FOLDER, name), 'utf8'));
    const { data, error } = libraryFile.safeParse(raw);
    if (!data) throw new Error(msg`the library's file ${name} is wrong: ${z.prettifyError(error)}`);
    files.set(name.slice(0, -EXTENSION.length), data);
  }
  return files;
}

function files(): Promise<ReadonlyMap<string, LibraryFile>> {
  loaded ??= load().catch((error) => {
    loaded = undefined;
    throw error;
  });
  return loaded;
}

/** A copy in which every `{en, zh}` has become its text in one language. */
function inLanguage(value: unknown, language: Language): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map((item) => inLanguage(item, language));
  if ('en' in value && 'zh' in value) return value[language];
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, inLanguage(item, language)]));
}

function listingOf(id: string, file: LibraryFile, language: Language): z.output<typeof libraryListing> {
  const { title, checked, sources, link, device, model } = file;
  const polled = 'requests' in model || !['frames', 'json'].includes(model.protocol);
  return {
    id,
    title: title[language],
    protocol: model.protocol,
    polled,
    checked: checked[language],
    sources,
    link,
    device,
  };
}

export async function listLibrary(language: Language): Promise<z.output<typeof libraryListing>[]> {
  return [...(await files())].map(([id, file]) => listingOf(id, file, language));
}

export async function libraryModel(id: string, language: Language): Promise<z.output<typeof libraryEntry>> {
  const file = (await files()).get(id);
  if (!file) throw new SwitchyardError('not-found', msg`the library has no model "${id}"`);
  const model = { id, description: file.title[language], ...(inLanguage(file.model, language) as RawEntry) };
  return { ...listingOf(id, file, language), model };
}
