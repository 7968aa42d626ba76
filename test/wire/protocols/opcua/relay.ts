import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { onTestFinished } from 'vitest';

/** The type ids of two requests, as they stand in a message that is not encrypted. */
const WRITE = Buffer.from('0100a102', 'hex');
const CALL = Buffer.from('0100c802', 'hex');
const TYPE_AT = 24;

/** A cable to a server. `cutAtCommand` makes it carry nothing from the next write or call on; new connections work. */
export async function relayTo(port) {
  const sockets = new Set();
  const relay = { port: 0, commands: 0, resets: 0, cutAtCommand: false, cut: false, bytes: Buffer.alloc(0) };
  const server = createServer((client) => {
    const upstream = connect(port, '127.0.0.1');
    let dead = false;
    for (const socket of [client, upstream]) {
      sockets.add(socket.setNoDelay(true));
      socket.on('error', () => {}).on('close', () => [client, upstream].map((end) => end.destroy()));
    }
    client.on('error', (error) => (relay.resets += Number(error.code === 'ECONNRESET')));
    client.on('data', (bytes) => {
      relay.bytes = Buffer.concat([relay.bytes, bytes]);
      const acts = [WRITE, CALL].some((type) => bytes.includes(type, TYPE_AT));
      relay.commands += Number(acts);
      dead ||= relay.cut || (acts && relay.cutAtCommand);
      if (!dead) upstream.write(bytes);
    });
    upstream.on('data', (bytes) => dead || relay.cut || client.write(bytes));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return Object.assign(relay, { port: server.address().port });
}
