import { spawnSync } from 'node:child_process';

/** For `describe.skipIf(lacks('socat'))`. In CI nothing is skipped, so there a missing tool fails its suite. */
export function lacks(...programs) {
  if (process.env.CI) return false;
  return programs.some((program) => spawnSync('sh', ['-c', 'command -v "$0"', program]).status !== 0);
}
