import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { startPeer } from './peer-process.ts';

const PYTHON = '/usr/bin/python3';

/** For `describe.skipIf(lacksPymodbus())`. In CI nothing is skipped. */
export function lacksPymodbus() {
  return !process.env.CI && spawnSync(PYTHON, ['-c', 'import pymodbus']).status !== 0;
}

/**
 * Starts pymodbus on loopback and gives `{port, stop}`. `framer` is `tcp`, `rtu` or `ascii`. A station is
 * `{hr: {0: [1, 2]}, ir, coil, di, size, forbidden: ['hr:7']}`: runs of values by their first address, in tables
 * of `size` (1000) zeros. Other stations stay silent.
 */
export function startPymodbus({ framer = 'tcp', port = 0, stations = { 1: {} } } = {}) {
  const script = fileURLToPath(new URL('pymodbus-server.py', import.meta.url));
  return startPeer(PYTHON, [script, JSON.stringify({ framer, port, stations })]);
}

/** Makes a loopback TCP server a serial port, with socat; gives `{path, stop}`. */
export async function serialPortTo(port) {
  const folder = mkdtempSync(join(tmpdir(), 'switchyard-pty-'));
  const path = join(folder, 'tty');
  const socat = spawn('socat', [`pty,raw,echo=0,link=${path}`, `tcp:127.0.0.1:${port},nodelay`], { stdio: 'ignore' });
  const closed = once(socat, 'close');
  while (!existsSync(path)) {
    if (socat.exitCode !== null) throw new Error('socat ended before it made its pseudo-terminal');
    await Promise.race([sleep(10), closed]);
  }
  return {
    path,
    async stop() {
      socat.kill('SIGKILL');
      await closed;
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
