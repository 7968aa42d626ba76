import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { onPath, root, run } from './run.js';

/** Installs conda-forge's asyncua, the OPC UA tests' outside peer. */
export function ensureAsyncua() {
  const folder = join(root, '.cache/asyncua');
  if (existsSync(join(folder, 'bin/uaserver'))) return;
  if (!onPath('micromamba'))
    return console.log('There is no micromamba, so the tests against asyncua will be skipped.');
  console.log('Installing asyncua for the OPC UA tests...');
  rmSync(folder, { recursive: true, force: true });
  if (run('micromamba', ['create', '-y', '-q', '-p', folder, '-c', 'conda-forge', 'asyncua=2.1.0'])) return;
  rmSync(folder, { recursive: true, force: true });
  console.log('asyncua could not be installed, so the tests against it will be skipped.');
}
