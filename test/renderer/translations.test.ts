import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';

const root = join(import.meta.dirname, '../../renderer');
const files = readdirSync(root, { recursive: true }).map(String);
const read = (file) => readFileSync(join(root, file), 'utf8');
const catalogues = files.filter((file) => basename(file) === 'zh.json').map((file) => [file, JSON.parse(read(file))]);
const chinese = Object.assign({}, ...catalogues.map(([, entries]) => entries));

function literalKeys(source) {
  return [...source.matchAll(/(?<![\w.])t\(\s*(['"])((?:\\.|(?!\1).)*)\1/g)].map((match) =>
    match[2].replace(/\\(.)/g, '$1'),
  );
}

const sources = files.filter((file) => /\.tsx?$/.test(file)).map((file) => [file, read(file)]);
const placeholders = (text) => [...new Set([...text.matchAll(/{{\s*(\w+)/g)].map((match) => match[1]))].sort().join();

test('the search for keys finds both kinds of quotes and wrapped calls, and no other function', () => {
  const source = `t('One') + t(\n  "It's two",\n{ a }) + at('no') + x.t('no') + t('a \\'b\\'')`;
  expect(literalKeys(source)).toEqual(['One', "It's two", "a 'b'"]);
});

test('every English text in the console has its Chinese', () => {
  const used = sources.flatMap(([file, source]) => literalKeys(source).map((key) => ({ file, key })));
  expect(used.length).toBeGreaterThan(0);
  expect(used.filter(({ key }) => !chinese[key]).map(({ file, key }) => `${file}: ${key}`)).toEqual([]);
});

test('no key is built in a template or chosen inside the call, where that check cannot see it', () => {
  const hidden = /(?<![\w.])t\(\s*(?:`|[^'"\s)][^()\n]*\?\s*['"])/;
  expect(sources.filter(([, source]) => hidden.test(source)).map(([file]) => file)).toEqual([]);
});

test('one English text has one Chinese, whichever folder says it, and a model is always 模型', () => {
  const entries = catalogues.flatMap(([, own]) => Object.entries(own));
  expect(entries.filter(([key, text]) => chinese[key] !== text)).toEqual([]);
  expect(entries.filter(([key, text]) => /(?<!{)\bmodels?\b/i.test(key) && !text.includes('模型'))).toEqual([]);
});

test('a translation keeps the placeholders of its English', () => {
  const wrong = catalogues.flatMap(([file, entries]) =>
    Object.keys(entries)
      .filter((key) => placeholders(key) !== placeholders(entries[key]))
      .map((key) => `${file}: ${key}`),
  );
  expect(wrong).toEqual([]);
});
