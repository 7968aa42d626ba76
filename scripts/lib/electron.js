import { spawn } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { root } from './run.js';

const electronPackage = join(root, 'node_modules/electron');

/** The program of the pinned Electron, if it has been downloaded. */
function installedElectron(folder = electronPackage) {
  const record = join(folder, 'path.txt');
  const program = existsSync(record) && join(folder, 'dist', readFileSync(record, 'utf8'));
  return program && existsSync(program) ? program : undefined;
}

function bytesIn(folder) {
  try {
    return readdirSync(folder, { recursive: true }).reduce((sum, name) => sum + statSync(join(folder, name)).size, 0);
  } catch {
    return 0;
  }
}

/**
 * Has Electron's own installer download its binary. Resolves to the program, or rejects with the reason.
 * Plant firewalls often drop packets in silence, so it gives up once nothing has arrived for `patience` ms.
 */
export async function obtainElectron({ folder = electronPackage, patience = 12_000 } = {}) {
  if (installedElectron(folder)) return installedElectron(folder);
  console.log('Downloading Electron...');
  const scratch = mkdtempSync(join(tmpdir(), 'switchyard-electron-'));
  const installer = spawn(process.execPath, [join(folder, 'install.js')], {
    env: { ...process.env, TMPDIR: scratch, TEMP: scratch, TMP: scratch },
    stdio: ['ignore', 'inherit', 'pipe'],
  });
  let complaint = '';
  installer.stderr.on('data', (text) => {
    complaint = (complaint + text).slice(0, 4096);
  });
  const stalled = setTimeout(() => installer.kill(), patience);
  let seen = 0;
  const watch = setInterval(() => {
    const bytes = bytesIn(scratch) + bytesIn(join(folder, 'dist'));
    if (bytes !== seen) stalled.refresh();
    seen = bytes;
  }, 500);
  await new Promise((resolve) => installer.on('close', resolve));
  clearInterval(watch);
  clearTimeout(stalled);
  rmSync(scratch, { recursive: true, force: true });
  if (installedElectron(folder)) return installedElectron(folder);
  if (installer.killed) throw new Error('the download stalled');
  throw new Error(complaint.match(/^\w*Error.*$/m)?.[0] ?? 'its installer failed');
}
