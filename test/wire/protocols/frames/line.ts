import { once } from 'node:events';
import { createServer } from 'node:net';
import { onTestFinished } from 'vitest';

/** A serial server on loopback. `answer` is given each chunk that the gateway writes, and a way to send. */
export async function startLine(answer = () => {}) {
  const sockets = new Set();
  const received = [];
  const send = (bytes) => {
    for (const socket of sockets) socket.write(bytes);
  };
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket);
    socket.on('error', () => {}).on('close', () => sockets.delete(socket));
    socket.on('data', (chunk) => {
      received.push(chunk);
      answer(chunk, send);
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  const link = { id: 'line', kind: 'tcp-client', host: '127.0.0.1', port: server.address().port };
  return { link, received, send, connected: () => sockets.size > 0 };
}
