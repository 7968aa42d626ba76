import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { npm, root, run } from './run.js';

/** Compiles Snap7, the S7 tests' outside peer. It has its own lock file, so that installing Switchyard needs no compiler. */
export function ensureSnap7() {
  const folder = join(root, 'test/support/snap7');
  if (existsSync(join(folder, 'node_modules/node-snap7/build/Release/node_snap7.node'))) return;
  console.log('Building the Snap7 server for the S7 tests...');
  if (!run(...npm(['ci', '--prefix', folder, '--no-audit', '--no-fund', '--loglevel=error']))) {
    console.log('Snap7 could not be built: it needs a C++ compiler, make and Python.');
  }
}
