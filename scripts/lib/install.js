import { existsSync, lstatSync } from 'node:fs';
import { join } from 'node:path';
import { npm, readJson, root, runOrExit } from './run.js';

/** Whether `folder`/node_modules is missing, or is not what the lock file asks for. A symlink is someone else's. */
export function needsInstall(folder) {
  const modules = join(folder, 'node_modules');
  if (lstatSync(modules, { throwIfNoEntry: false })?.isSymbolicLink()) return false;
  // npm writes this record last, so an interrupted install has none.
  const record = join(modules, '.package-lock.json');
  if (!existsSync(record)) return true;
  const installed = readJson(record).packages;
  return Object.entries(readJson(join(folder, 'package-lock.json')).packages).some(([path, wanted]) => {
    if (path === '') return false;
    return installed[path] ? installed[path].version !== wanted.version : !wanted.optional;
  });
}

function checkNodeVersion() {
  const least = readJson(join(root, 'package.json')).engines.node.replace('>=', '');
  if (process.versions.node.localeCompare(least, 'en', { numeric: true }) >= 0) return;
  console.error(`Switchyard needs Node.js ${least} or later, and this is ${process.versions.node}.`);
  process.exit(1);
}

export function install() {
  checkNodeVersion();
  if (!needsInstall(root)) return;
  console.log('Installing packages...');
  runOrExit(...npm(['ci', '--include=dev', '--no-audit', '--no-fund', '--loglevel=error']), {
    env: { ...process.env, SWITCHYARD_SKIP_PREPARE: '1' },
  });
}

/** What a user needs to run Switchyard: packages, and every part of dist/ but the type declarations. */
export function installAndBuild() {
  install();
  console.log('Building...');
  runOrExit(process.execPath, ['scripts/build.js', 'core', 'desktop', 'console']);
}
