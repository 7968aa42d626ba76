// The three peers decode and acknowledge, and store nothing.
import { spawnSync } from 'node:child_process';
import { copyFileSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { freePort, inProject, type Server, scratchFolder, start, untilListening } from '../support.ts';

export interface Peer {
  readonly name: string;
  /** Installs it where it can. False when it cannot be had. */
  prepare(): boolean;
  start(): Promise<Server>;
}

async function listening(command: string, argsFor: (port: number) => string[]): Promise<Server> {
  const port = await freePort();
  const { child, stop } = start(command, argsFor(port), { BREAKER_PORT: String(port) });
  await untilListening(port, child);
  return { pid: child.pid as number, port, stop };
}

const succeeds = (command: string, ...args: string[]): boolean =>
  spawnSync(command, args, { stdio: 'ignore' }).status === 0;

export const bareNode: Peer = {
  name: 'bare Node.js',
  prepare: () => true,
  start: () => listening(process.execPath, (port) => [inProject('bench/peers/bare-node.mjs'), String(port)]),
};

const JARS = [
  ...['buffer', 'codec', 'common', 'resolver', 'transport'].map((part) => `netty-${part}`),
  'jctools-core',
].map((name) => `/usr/share/java/${name}.jar`);

export const netty: Peer = {
  name: 'Netty',
  prepare() {
    const missing = [
      ...(JARS.every(existsSync) ? [] : ['libnetty-java']),
      ...(succeeds('javac', '-version') ? [] : ['default-jdk-headless']),
    ];
    if (missing.length === 0) return true;
    return (
      process.getuid?.() === 0 && succeeds('apt-get', 'update') && succeeds('apt-get', 'install', '-y', ...missing)
    );
  },
  start: () =>
    listening('java', (port) => ['-cp', JARS.join(':'), inProject('bench/peers/NettyBreaker.java'), String(port)]),
};

const NODE_RED = inProject('.cache/node-red');
const RED = join(NODE_RED, 'node_modules/node-red/red.js');

/** Node-RED's TCP node listens on every interface, and has no setting for that. */
const LOOPBACK_ONLY = `const { Server } = require('node:net');
const { listen } = Server.prototype;
Server.prototype.listen = function (port, ...rest) {
  return typeof rest[0] === 'string' ? listen.call(this, port, ...rest) : listen.call(this, port, '127.0.0.1', ...rest);
};`;

export const nodeRed: Peer = {
  name: 'Node-RED',
  prepare() {
    mkdirSync(NODE_RED, { recursive: true });
    return existsSync(RED) || succeeds('npm', 'install', '--prefix', NODE_RED, '--ignore-scripts', 'node-red@4');
  },
  start() {
    const folder = scratchFolder();
    const settings = {
      httpAdminRoot: false,
      httpNodeRoot: false,
      telemetry: { enabled: false },
      flowFile: 'flow.json',
    };
    writeFileSync(join(folder, 'settings.js'), `${LOOPBACK_ONLY}\nmodule.exports = ${JSON.stringify(settings)};`);
    copyFileSync(inProject('bench/peers/node-red-flow.json'), join(folder, 'flow.json'));
    return listening(process.execPath, () => [RED, '--userDir', folder]);
  },
};
