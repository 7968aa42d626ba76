// npm runs this after `npm install`, before `npm pack`, and when the package is installed from a git URL.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './lib/run.js';

if (!existsSync(join(root, 'node_modules/esbuild'))) {
  console.error('Not building Switchyard: its development packages are not installed.');
} else if (!process.env.SWITCHYARD_SKIP_PREPARE) {
  await import('./build.js');
}
