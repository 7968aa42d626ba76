import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';

export function scratchDirectory() {
  const directory = mkdtempSync(join(tmpdir(), 'switchyard-tty-'));
  onTestFinished(() => rmSync(directory, { recursive: true, force: true }));
  return directory;
}

/** A pseudo-terminal at `path` whose far end is the test. */
export async function plugIn(path = join(scratchDirectory(), 'tty')) {
  const socat = spawn('socat', [`pty,raw,echo=0,link=${path}`, 'stdio'], { stdio: ['pipe', 'pipe', 'ignore'] });
  const exited = once(socat, 'exit');
  const chunks = [];
  socat.stdout.on('data', (chunk) => chunks.push(chunk));
  socat.stdin.on('error', () => {});
  const unplug = () => {
    socat.kill();
    return exited;
  };
  onTestFinished(unplug);
  await expect.poll(() => existsSync(path)).toBe(true);
  return {
    path,
    unplug,
    send: (bytes) => socat.stdin.write(bytes),
    onData: (listener) => socat.stdout.on('data', listener),
    received: () => Buffer.concat(chunks),
  };
}
