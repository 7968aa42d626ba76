import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { lacks } from './tools.ts';

/** For `describe.skipIf(lacksRedis)`. */
export const lacksRedis = lacks('redis-server', 'redis-cli');

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/**
 * A real server on a free port, read with redis-cli. What it has acknowledged survives `stop`, even by SIGKILL, unless
 * `persistence` is false. `tls` is what `makeCertificates` gives, and adds `tlsUrl`. End it with `close`.
 */
export async function startRedis({ persistence = true, password, tls, flags = [] } = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'switchyard-redis-'));
  const port = await freePort();
  const tlsPort = tls && (await freePort());
  const args = ['--port', port, '--bind', '127.0.0.1', '--dir', folder, '--save', '', ...flags];
  // By default Redis answers before it writes, whenever an earlier sync is still under way.
  args.push('--appendonly', persistence ? 'yes' : 'no', '--appendfsync', 'always');
  if (password) args.push('--requirepass', password);
  if (tls) {
    args.push('--tls-port', tlsPort, '--tls-ca-cert-file', tls.ca);
    args.push('--tls-cert-file', tls.server.cert, '--tls-key-file', tls.server.key);
  }
  let child;
  const redis = {
    port,
    url: `redis://127.0.0.1:${port}`,
    tlsUrl: tls && `rediss://127.0.0.1:${tlsPort}`,
    /** Runs one command, and gives its reply as text. */
    async cli(...command) {
      const env = { ...process.env, ...(password && { REDISCLI_AUTH: password }) };
      const target = ['-h', '127.0.0.1', '-p', String(port), '--raw'];
      const { stdout } = await promisify(execFile)('redis-cli', [...target, ...command], { env, maxBuffer: 2 ** 28 });
      return stdout.trim();
    },
    /** The field `json` of each entry, parsed. */
    async read(stream, database = 0) {
      const lines = (await redis.cli('-n', String(database), 'XRANGE', stream, '-', '+')).split('\n');
      return lines.filter((_, index) => lines[index - 1] === 'json').map((line) => JSON.parse(line));
    },
    start() {
      child = spawn('redis-server', args.map(String), { stdio: ['ignore', 'pipe', 'ignore'] });
      let log = '';
      return new Promise((resolve, reject) => {
        child.on('error', reject).on('close', () => reject(new Error(`redis-server ended:\n${log}`)));
        child.stdout.setEncoding('utf8').on('data', (chunk) => {
          log += chunk;
          if (log.includes('Ready to accept connections')) resolve();
        });
      });
    },
    /** SIGSTOP freezes it with its sockets open, and SIGCONT lets it go on. */
    signal: (signal) => child.kill(signal),
    async stop(signal = 'SIGTERM') {
      if (child.exitCode !== null || child.signalCode !== null) return;
      child.kill(signal);
      await once(child, 'close');
    },
    async close() {
      await redis.stop('SIGKILL');
      rmSync(folder, { recursive: true, force: true });
    },
  };
  await redis.start();
  return redis;
}
