import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { addTranslations, msg, phraseOf, translate } from '../../core/base/messages.ts';
import { core, coreFiles, keysIn, messagesByFolder, translationsModule } from '../../scripts/lib/messages.js';
import { ENGLISH_ONLY, NOT_CONVERTED, plainEnglishIn } from '../../scripts/lib/plain-english.js';

addTranslations('zh', { 'test: {0} failed: {1}': '{1}，因此 {0} 失败', 'test: waited {0}': '等待了 {0}' });

it('is plain English, and keeps its key and the messages inside it', () => {
  const text = msg`test: ${'{1} $&'} failed: ${msg`test: waited ${3}`}`;
  expect(text).toBe('test: {1} $& failed: test: waited 3');
  expect(phraseOf(text)).toEqual({
    key: 'test: {0} failed: {1}',
    params: ['{1} $&', { key: 'test: waited {0}', params: ['3'] }],
  });
  expect([translate(text, 'zh'), translate(text, 'en')]).toEqual(['等待了 3，因此 {1} $& 失败', text]);
  expect(translate("a device's own {0} words", 'zh')).toBe("a device's own {0} words");
});

it('keeps other messages through a flood of one kind', () => {
  const rare = msg`test: waited ${'long'}`;
  const flood = Array.from({ length: 10_000 }, (_, count) => msg`test: ${count} failed: ${'noise'}`);
  expect([phraseOf(flood[0]), translate(rare, 'zh')]).toEqual([undefined, '等待了 long']);
});

describe("the core's messages", () => {
  const folders = [...messagesByFolder()];
  const entries = folders.flatMap(([folder, { keys, chinese }]) =>
    [...keys].map((key) => ({ folder, key, text: chinese[key] })),
  );
  const places = (text) => [...new Set(text.match(/\{\d+\}/g))].sort().join();

  it('are found, also inside one another', () => {
    expect(keysIn(`f(msg\`a $\{x ? msg\`b\` : \`no\`} c\`)`)).toEqual(['a {0} c', 'b']);
  });

  it('are told from English that is written without msg', () => {
    const source = [
      "throw new SwitchyardError('invalid', 'empty');",
      "const one = { reason: 'gone', kind: 'tcp-client', why: ok ? msg`it is here` : 'it is not here' };",
      "checker.add(path, 'wrong'); checker.warn(path, 'is not safe');",
      "log.warn({}, 'for the log'); z.string().describe('For the reference'); run('SELECT a FROM the table');",
      '// Not a message: a key.',
      "const key = 'free below';",
    ].join('\n');
    expect(plainEnglishIn(source).map(({ text }) => text.slice(1, -1))).toEqual([
      ...['empty', 'gone', 'it is not here', 'wrong', 'is not safe'],
    ]);
  });

  it('are all written with msg (or follow a comment `// Not a message: why`)', () => {
    const skipped = [...ENGLISH_ONLY, ...NOT_CONVERTED];
    const found = coreFiles()
      .filter((file) => file.endsWith('.ts') && !skipped.some((start) => file.startsWith(start)))
      .flatMap((file) =>
        plainEnglishIn(readFileSync(join(core, file), 'utf8')).map(({ line, text }) => `core/${file}:${line} ${text}`),
      );
    expect(found).toEqual([]);
  });

  it('all have Chinese, with the same parameters', () => {
    expect(entries.filter(({ key, text }) => !text || places(key) !== places(text))).toEqual([]);
  });

  it('have one Chinese each, whichever folder says them', () => {
    const chinese = new Map(entries.map(({ key, text }) => [key, text]));
    expect(entries.filter(({ key, text }) => chinese.get(key) !== text)).toEqual([]);
  });

  it('are all loaded by the gateway (run `node scripts/messages.js`)', () => {
    const expected = translationsModule(folders.map(([folder]) => folder));
    expect(readFileSync(join(core, 'app/translations.ts'), 'utf8')).toBe(expected);
  });
});
