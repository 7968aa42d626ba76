import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import iconv from 'iconv-lite';
import { expect, it } from 'vitest';
import { siteFileOf } from '../../core/app/catalog.ts';
import { scratchFolder } from '../support/gateway.ts';

const site = (comment, id, end = '\n') =>
  `# ${comment}\nversion: 1\nlinks:\n  - { id: ${id}, kind: tcp-server, port: 0 }\n`.replaceAll('\n', end);

/** Renames the link the way that the console does. */
async function edited(bytes, id) {
  const path = join(scratchFolder(), 'site.yaml');
  writeFileSync(path, bytes);
  const file = siteFileOf(path);
  const base = await file.compile(await file.readText());
  const { text } = await file.draft(base, (raw) => ({ ...raw, links: [{ ...raw.links[0], id }] }));
  await file.write(text);
  expect(await file.readText()).toBe(text);
  const copy = `${path}.before-utf8`;
  return { bytes: readFileSync(path), copy: existsSync(copy) ? readFileSync(copy) : undefined };
}

it.each([
  ['utf-8', false, '\n', '配电室 20 °C', '二号'],
  ['utf-8', true, '\r\n', '配电室 20 °C', '二号'],
  ['utf-16le', true, '\r\n', '配电室 20 °C', '二号'],
  ['utf-16be', false, '\r', '配电室 20 °C', '二号'],
  ['gbk', false, '\r\n', '一号配电室', '二号'],
  ['windows-1252', false, '\r\n', 'Kühlung 20 °C', 'Tür'],
  // Taken for Windows-1252, and still unharmed.
  ['windows-1250', false, '\r\n', 'Měření', 'b'],
])('an edit leaves a file in %s (mark: %s, line end: %j) as it was', async (encoding, addBOM, end, comment, id) => {
  const saved = (link) => iconv.encode(site(comment, link, end), encoding, { addBOM });
  expect(await edited(saved('a'), id)).toEqual({ bytes: saved(id), copy: undefined });
});

it.each([
  ['windows-1252', 'Kühlung 20 °C', '二号泵'],
  ['gbk', '一号配电室', 'm³😀'],
])('text that %s cannot hold makes the file UTF-8, and the old one is kept', async (encoding, comment, id) => {
  const before = iconv.encode(site(comment, 'a'), encoding);
  expect(await edited(before, id)).toEqual({ bytes: Buffer.from(`\ufeff${site(comment, id)}`), copy: before });
});

it('UTF-8 that could pass for GBK is given a mark', async () => {
  const { bytes } = await edited(site('plain', 'a'), 'ԡ');
  expect(bytes.toString()).toBe(`\ufeff${site('plain', 'ԡ')}`);
});

it.each([
  ['version:\u00a01\nlinks: []', /line 1: .*holds a no-break or wide space/],
  ['version: 1\nlinks:\n  - { id：a, kind: udp, port: 0 }', /line 3: .*holds a wide colon/],
  ['version: 1\nlinks:\n  - { id: a，kind: udp, port: 0 }', /line 3: .*holds a wide comma/],
  [Buffer.concat([Buffer.from('# 20 °C, 5 m³\n'), Buffer.from('# °C\n', 'latin1')]), /site.yaml: line 2 is not UTF-8/],
])('a sign that only looks right is named: %j', async (content, expected) => {
  await expect(edited(content, 'a')).rejects.toThrow(expected);
});
