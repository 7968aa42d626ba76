// Scripts in this folder run before anything is installed, so they use Node's own modules only.
import { spawn, spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('../..', import.meta.url));

export const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));

/** Runs a program in the project's folder, on this terminal. Tells whether it succeeded. */
export function run(program, args, options = {}) {
  const { status, error } = spawnSync(program, args, { cwd: root, stdio: 'inherit', ...options });
  if (error) console.error(`Could not run ${program}: ${error.message}`);
  return status === 0;
}

export function runOrExit(program, args, options) {
  if (!run(program, args, options)) process.exit(1);
}

/** A package's command as `[program, args]`. It goes through Node, since Windows cannot start `.bin` files. */
export function tool(packageName, args, command = packageName) {
  const folder = join(root, 'node_modules', packageName);
  const { bin } = readJson(join(folder, 'package.json'));
  return [process.execPath, [join(folder, typeof bin === 'string' ? bin : bin[command]), ...args]];
}

/** Where PATH has this program, if it has. */
export function onPath(program) {
  const endings = process.platform === 'win32' ? ['.exe', '.cmd'] : [''];
  return (process.env.PATH ?? '')
    .split(delimiter)
    .flatMap((folder) => endings.map((ending) => join(folder, program + ending)))
    .find((path) => existsSync(path));
}

/** An npm command as `[program, args]`, by the same npm that started this script. */
export function npm(args) {
  const script = process.env.npm_execpath;
  if (script?.endsWith('npm-cli.js')) return [process.execPath, [script, ...args]];
  return process.platform === 'win32' ? ['cmd', ['/c', 'npm', ...args]] : ['npm', args];
}

/** Runs a long-lived program, passing on requests to stop. Resolves to its exit code, which is 1 after a crash. */
export function supervise(program, args, options = {}) {
  const child = spawn(program, args, { stdio: 'inherit', ...options });
  let asked = false;
  const stop = (signal) => {
    asked = true;
    // On Windows the console tells the child itself, and `kill` would end it before it has stopped cleanly.
    if (process.platform !== 'win32') child.kill(signal);
  };
  const signals = ['SIGINT', 'SIGTERM'];
  for (const signal of signals) process.on(signal, stop);
  return new Promise((resolve) => {
    child.on('error', (error) => console.error(`Could not run ${program}: ${error.message}`));
    child.on('close', (code) => {
      for (const signal of signals) process.off(signal, stop);
      resolve(code ?? (asked ? 0 : 1));
    });
  });
}
