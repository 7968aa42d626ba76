// npm start [-- --site FILE --data DIR --port N --browser]: sets up, then opens the desktop app or serves the console.
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import { obtainElectron } from './lib/electron.js';
import { installAndBuild } from './lib/install.js';
import { readJson, root, supervise } from './lib/run.js';

const usage = 'Usage: npm start -- [--site FILE] [--data DIR] [--port N] [--browser]';
/** An app that fails sooner than this never opened: a library is missing, or the display or the sandbox is refused. */
const STARTUP_MS = 15_000;

function readFlags() {
  const text = { type: 'string' };
  try {
    return parseArgs({ options: { site: text, data: text, port: text, browser: { type: 'boolean' } } }).values;
  } catch (error) {
    console.error(`${error.message}\n${usage}`);
    process.exit(2);
  }
}

/** Where Electron keeps this app's files, so that the window and the browser show the same site. */
function userFolder() {
  const parents = {
    win32: process.env.APPDATA || join(homedir(), 'AppData/Roaming'),
    darwin: join(homedir(), 'Library/Application Support'),
  };
  return join(parents[process.platform] ?? (process.env.XDG_CONFIG_HOME || join(homedir(), '.config')), 'Switchyard');
}

/** The site file and data folder last chosen in the desktop app. */
function usualPlaces() {
  const folder = userFolder();
  const settings = join(folder, 'desktop.json');
  const { site, data } = existsSync(settings) ? readJson(settings).content : {};
  return { site: site ?? join(folder, 'site.yaml'), data: data ?? join(folder, 'data') };
}

const asArguments = (flags) => Object.entries(flags).map(([name, value]) => `--${name}=${value}`);

/** Resolves to why the window cannot be had; otherwise it ends this process when the app ends. */
async function runDesktop(flags) {
  if (!['win32', 'darwin'].includes(process.platform) && !process.env.DISPLAY && !process.env.WAYLAND_DISPLAY) {
    return 'There is no display';
  }
  let electron;
  try {
    electron = await obtainElectron();
  } catch (error) {
    return `Electron could not be downloaded (${error.message})`;
  }
  // Editors built on Electron leave this variable in their terminals, and it would turn the app into plain Node.
  const { ELECTRON_RUN_AS_NODE: _, ...env } = process.env;
  const asRoot = process.getuid?.() === 0 ? ['--no-sandbox'] : [];
  const started = performance.now();
  const code = await supervise(electron, [root, ...asRoot, ...asArguments(flags)], { env });
  if (code !== 0 && performance.now() - started < STARTUP_MS) return 'Electron could not start';
  process.exit(code);
}

const { browser, ...flags } = readFlags();
for (const name of ['site', 'data']) if (flags[name]) flags[name] = resolve(process.env.INIT_CWD ?? '.', flags[name]);

installAndBuild();
if (!browser) console.log(`${await runDesktop(flags)}, so the console is served to a browser instead.`);
const places = flags.site && flags.data ? {} : usualPlaces();
const cli = join(root, 'dist/cli.js');
process.argv = [process.execPath, cli, 'serve', '--create', ...asArguments({ ...places, ...flags })];
await import(pathToFileURL(cli).href);
