// Finds the core's messages, and the Chinese that each folder keeps for them.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { parseSync, Visitor } from 'vite';
import { readJson, root } from './run.js';

export const core = join(root, 'core');

export const coreFiles = () => readdirSync(core, { recursive: true }).map((path) => path.replaceAll('\\', '/'));

export function keysIn(source) {
  const keys = [];
  new Visitor({
    TaggedTemplateExpression({ tag, quasi }) {
      if (tag.name !== 'msg' && tag.name !== 'term') return;
      const parts = quasi.quasis.map(({ value }) => value.cooked);
      // One that only puts other messages together has nothing to translate.
      if (/[a-z]/i.test(parts.join(''))) keys.push(parts.reduce((key, part, index) => `${key}{${index - 1}}${part}`));
    },
  }).visit(parseSync('source.ts', source).program);
  return keys;
}

/** For each folder of core/ that has messages or a zh.json: its keys, and that file's content. */
export function messagesByFolder() {
  const folders = new Map();
  const of = (file) => {
    // app/translations.ts loads every zh.json, so one below app/ would make a circle of imports.
    const folder = posix.dirname(file).replace(/^app\/.*/, 'app');
    const path = join(core, folder, 'zh.json');
    if (!folders.has(folder)) folders.set(folder, { keys: new Set(), chinese: existsSync(path) ? readJson(path) : {} });
    return folders.get(folder);
  };
  for (const file of coreFiles().sort()) {
    if (posix.basename(file) === 'zh.json') of(file);
    const source = file.endsWith('.ts') ? readFileSync(join(core, file), 'utf8') : '';
    if (/(msg|term)`/.test(source)) for (const key of keysIn(source)) of(file).keys.add(key);
  }
  return folders;
}

/** The text of core/app/translations.ts. */
export function translationsModule(folders) {
  const paths = [...folders].sort().map((folder) => posix.join('..', folder, 'zh.json').replace('../app/', './'));
  const nameOf = (path) =>
    path.replace(/\W+(\w)/g, (_, letter) => letter.toUpperCase()).replace(/ZhJson$/, '') || 'App';
  return [
    '// Written by `node scripts/messages.js`.',
    ...paths.map((path) => `import zh${nameOf(path)} from '${path}';`),
    '',
    'export const chinese: readonly Readonly<Record<string, string>>[] = [',
    ...paths.map((path) => `  zh${nameOf(path)},`),
    '];',
    '',
  ].join('\n');
}
