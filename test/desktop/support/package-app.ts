import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { root } from '../../../scripts/lib/run.js';
import { testRuntime } from '../../../scripts/lib/test-runtime.js';
import { lacks } from '../../support/tools.ts';

async function whyNot() {
  if (process.platform !== 'linux') return 'the desktop suite runs on Linux only';
  if (lacks('Xvfb')) return 'Xvfb is missing';
  try {
    await testRuntime();
  } catch (error) {
    if (process.env.CI) throw error;
    return `Electron could not be downloaded (${error.message})`;
  }
}

/** Packages the app, copies it out of the source tree and starts a display. SWITCHYARD_REUSE_APP skips the packaging. */
export default async function packageApp() {
  const reason = await whyNot();
  if (reason) {
    console.log(`Skipping the desktop suite: ${reason}.`);
    return;
  }
  if (!process.env.SWITCHYARD_REUSE_APP) {
    execFileSync(process.execPath, ['scripts/dist.js', '--test'], { cwd: root, maxBuffer: 2 ** 26 });
  }
  const output = join(root, '.cache/test-app');
  const built = readdirSync(output).find((name) => name.endsWith('-unpacked'));
  const installed = mkdtempSync(join(tmpdir(), 'switchyard app '));
  cpSync(join(output, built), installed, { recursive: true });
  process.env.SWITCHYARD_APP = join(installed, 'switchyard-desktop');

  const display = spawn('Xvfb', ['-displayfd', '1', '-screen', '0', '1600x1000x24', '-nolisten', 'tcp', '-noreset'], {
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  const [number] = await once(display.stdout, 'data');
  process.env.DISPLAY = `:${String(number).trim()}`;

  return () => {
    display.kill();
    rmSync(installed, { recursive: true });
  };
}
