// npm run dist [-- --dir]: builds this system's installers, or only the app's folder, in release/.
// `--test` builds the folder that the tests drive: on the test runtime, and with the inspector that Playwright needs.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { installAndBuild } from './lib/install.js';
import { root, runOrExit, tool } from './lib/run.js';
import { testRuntime } from './lib/test-runtime.js';

async function testConfig() {
  const { parse } = await import('yaml');
  const config = parse(readFileSync(join(root, 'electron-builder.yml'), 'utf8'));
  const { folder, version } = await testRuntime();
  config.electronDist = folder;
  config.electronVersion = version;
  config.directories.output = '.cache/test-app';
  config.electronFuses.enableNodeCliInspectArguments = true;
  // This fuse came with Electron 29.
  if (Number.parseInt(version, 10) < 29) delete config.electronFuses.grantFileProtocolExtraPrivileges;
  const path = join(root, '.cache/test-app.json');
  mkdirSync(join(root, '.cache'), { recursive: true });
  writeFileSync(path, JSON.stringify(config));
  return path;
}

const args = process.argv.slice(2);
installAndBuild();
runOrExit(...tool('electron-builder', args.includes('--test') ? ['--dir', '--config', await testConfig()] : args), {
  env: { ...process.env, NO_UPDATE_NOTIFIER: '1' },
});
