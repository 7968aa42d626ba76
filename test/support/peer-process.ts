import { spawn } from 'node:child_process';
import { once } from 'node:events';

/** Starts a server that prints its port when it is ready. */
export async function startPeer(program, args) {
  const child = spawn(program, args);
  const closed = once(child, 'close');
  let errors = '';
  child.stderr.on('data', (chunk) => {
    errors += chunk;
  });
  const [line] = await Promise.race([
    once(child.stdout, 'data'),
    closed.then(() => Promise.reject(new Error(`${program} ended before it listened: ${errors}`))),
  ]);
  return {
    port: Number.parseInt(line, 10),
    async stop() {
      child.kill('SIGKILL');
      await closed;
    },
  };
}
