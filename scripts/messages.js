// Brings each zh.json in core/ in line with its folder's messages, and lists those whose Chinese is still empty.
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { core, messagesByFolder, translationsModule } from './lib/messages.js';

const folders = messagesByFolder();
const known = new Map(
  [...folders.values()].flatMap(({ chinese }) => Object.entries(chinese).filter(([, text]) => text)),
);

for (const [folder, { keys, chinese }] of folders) {
  const path = join(core, folder, 'zh.json');
  const entries = [...keys].sort().map((key) => [key, chinese[key] || known.get(key) || '']);
  if (entries.length === 0) {
    rmSync(path);
    folders.delete(folder);
  } else writeFileSync(path, `${JSON.stringify(Object.fromEntries(entries), null, 2)}\n`);
  for (const [key, text] of entries) if (!text) console.log(`core/${folder}/zh.json: ${JSON.stringify(key)}`);
}
writeFileSync(join(core, 'app/translations.ts'), translationsModule(folders.keys()));

// The gateway keeps one Chinese for a key, so folders must agree.
for (const [folder, { keys, chinese }] of folders) {
  for (const key of keys) {
    if (chinese[key] && chinese[key] !== known.get(key))
      console.error(`core/${folder}/zh.json: ${JSON.stringify(key)} is "${known.get(key)}" in another folder`);
  }
}
