import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { onTestFinished } from 'vitest';
import { silentLog } from '../../../core/base/log.ts';

/** A link's host that records all it is told. */
export function recordingHost(secrets = {}) {
  const host = {
    log: silentLog,
    peers: [],
    states: [],
    unknownPeers: [],
    traces: [],
    opened(connection) {
      const peer = { connection, chunks: [], closes: [], received: () => Buffer.concat(peer.chunks) };
      host.peers.push(peer);
      return { data: (bytes) => peer.chunks.push(bytes), gone() {}, closed: (reason) => peer.closes.push(reason) };
    },
    state: (state, detail) => host.states.push(detail ? `${state}: ${detail}` : state),
    refused: (stranger) => host.unknownPeers.push(stranger),
    traced: (peer, direction, bytes, note) => host.traces.push({ peer, direction, bytes, note }),
    secret(name) {
      if (!(name in secrets)) throw new Error(`there is no secret named ${name}`);
      return secrets[name];
    },
    resolvePath: (path) => path,
  };
  return host;
}

/** Starts a link that stops with the test. */
export async function startLink(kind, settings, host = recordingHost()) {
  const link = kind.create(kind.settings.parse(settings), host);
  onTestFinished(() => link.stop());
  await link.start();
  return { link, host };
}

/** Gathers what a socket receives, and ends it with the test. */
export function watch(socket) {
  const chunks = [];
  socket.on('data', (chunk) => chunks.push(chunk)).on('error', (error) => (socket.failure = error));
  onTestFinished(() => socket.destroy());
  return Object.assign(socket, { received: () => Buffer.concat(chunks) });
}

export async function dialIn(port, options = {}) {
  const socket = watch(connect({ host: '127.0.0.1', port, noDelay: true, ...options }));
  await once(socket, 'connect');
  return socket;
}

/** A plain server that plays the device. */
export async function farEnd(port = 0, server = createServer()) {
  const sockets = [];
  server.on('connection', (socket) => sockets.push(socket.on('error', () => {})));
  await once(server.listen(port, '127.0.0.1'), 'listening');
  const stop = () => {
    for (const socket of sockets) socket.destroy();
    return new Promise((resolve) => server.close(resolve));
  };
  onTestFinished(stop);
  return { port: server.address().port, sockets, stop };
}
