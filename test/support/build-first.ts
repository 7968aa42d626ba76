import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

/** Tests start workers and the command line from dist/: compiling them at each start would take most of the time. */
export default function buildFirst() {
  execFileSync(process.execPath, [fileURLToPath(new URL('../../scripts/build.js', import.meta.url)), 'core'], {
    stdio: 'inherit',
  });
}
