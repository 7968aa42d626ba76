import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import { lacks } from './tools.ts';

// Debian keeps the broker outside an ordinary user's PATH.
const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` };

/** For `describe.skipIf(lacksMosquitto)`. */
export const lacksMosquitto =
  lacks('mosquitto_pub', 'mosquitto_sub') || (lacks('mosquitto') && lacks('/usr/sbin/mosquitto'));

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

async function end(child, signal = 'SIGTERM') {
  if (child.exitCode !== null || child.signalCode !== null) return;
  child.kill(signal);
  await once(child, 'close');
}

/** mosquitto_pub and mosquitto_sub, aimed at any broker on loopback. `common` are flags for every call. */
export function mosquittoClients(port, common = []) {
  const target = ['-h', '127.0.0.1', '-p', String(port), ...common];
  const subscribers = [];
  const run = (flags, input) =>
    new Promise((resolve, reject) => {
      const child = execFile('mosquitto_pub', [...target, ...flags], (error) => (error ? reject(error) : resolve()));
      child.stdin.on('error', () => {}).end(input);
    });
  return {
    /** Text or bytes, at QoS 1 unless `flags` say otherwise. Resolves once the broker has acknowledged. */
    publish: (topic, payload, flags = []) =>
      run(['-q', '1', '-t', topic, payload.length ? '-s' : '-n', ...flags], payload),
    publishLines: (topic, lines, flags = []) => run(['-q', '1', '-t', topic, '-l', ...flags], `${lines.join('\n')}\n`),
    /** Resolves once subscribed. `messages` fills with `{topic, qos, retain, payload, text}`. */
    async subscribe(topic, flags = []) {
      const format = ['-d', '-F', 'MESSAGE %q %r %x %t'];
      // Without stdbuf, its lines would wait in the pipe's buffer.
      const child = spawn('stdbuf', ['-oL', 'mosquitto_sub', ...target, '-q', '1', '-t', topic, ...format, ...flags]);
      subscribers.push(child);
      const messages = [];
      await new Promise((resolve, reject) => {
        let rest = '';
        child.on('error', reject).on('close', (code) => reject(new Error(`mosquitto_sub ended with ${code}`)));
        child.stdout.setEncoding('utf8').on('data', (chunk) => {
          const lines = (rest + chunk).split('\n');
          rest = lines.pop();
          for (const line of lines) {
            if (line.startsWith('Subscribed')) resolve();
            const [, qos, retain, hex, name] = /^MESSAGE (\d) (\d) (\w*) (.*)$/.exec(line) ?? [];
            if (!name) continue;
            const payload = Buffer.from(hex, 'hex');
            messages.push({ topic: name, qos: Number(qos), retain: retain === '1', payload, text: payload.toString() });
          }
        });
      });
      // SIGKILL leaves no time to say goodbye, so the broker publishes the will.
      return { messages, stop: (signal) => end(child, signal) };
    },
    close: () => Promise.all(subscribers.map((child) => end(child, 'SIGKILL'))),
  };
}

/**
 * A real broker on a free port. Sessions survive `stop` and `start` unless `persistence` is false.
 * `users` maps names to passwords, `config` adds lines, and `clientFlags` go to its clients. End it with `close`.
 */
export async function startMosquitto({ persistence = true, users, config = [], clientFlags = [] } = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'switchyard-mosquitto-'));
  const port = await freePort();
  const lines = [`user ${userInfo().username}`, `listener ${port} 127.0.0.1`, `allow_anonymous ${!users}`];
  lines.push(`persistence ${persistence}`, `persistence_location ${folder}/`, 'log_dest stderr', 'log_type all');
  if (users) {
    const file = join(folder, 'passwords');
    writeFileSync(file, '', { mode: 0o600 });
    for (const [user, password] of Object.entries(users))
      execFileSync('mosquitto_passwd', ['-b', file, user, password]);
    lines.push(`password_file ${file}`);
  }
  writeFileSync(join(folder, 'mosquitto.conf'), `${[...lines, ...config].join('\n')}\n`);

  const clients = mosquittoClients(port, clientFlags);
  let child;
  const broker = {
    ...clients,
    port,
    url: `mqtt://127.0.0.1:${port}`,
    /** All that it has logged since its last start, packet by packet. */
    log: '',
    start() {
      broker.log = '';
      child = spawn('mosquitto', ['-c', join(folder, 'mosquitto.conf')], { env, stdio: ['ignore', 'ignore', 'pipe'] });
      let running = false;
      return new Promise((resolve, reject) => {
        child.on('error', reject).on('close', () => reject(new Error(`mosquitto ended:\n${broker.log}`)));
        child.stderr.setEncoding('utf8').on('data', (chunk) => {
          broker.log += chunk;
          running ||= broker.log.includes(' running');
          if (running) resolve();
        });
      });
    },
    stop: (signal) => end(child, signal),
    async restart() {
      await broker.stop();
      await broker.start();
    },
    async close() {
      await clients.close();
      await broker.stop('SIGKILL');
      rmSync(folder, { recursive: true, force: true });
    },
  };
  await broker.start();
  return broker;
}
