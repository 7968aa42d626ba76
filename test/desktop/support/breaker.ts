import { once } from 'node:events';
import { connect, createServer } from 'node:net';

export async function freePort() {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

function frame(serial, messageId, type, body = Buffer.alloc(0)) {
  const head = Buffer.alloc(21);
  head.writeUInt32LE(17 + body.length);
  head.writeBigInt64LE(serial, 4);
  head.writeBigInt64LE(messageId, 12);
  head[20] = type;
  return Buffer.concat([head, body]);
}

/** A breaker that never dials again, so that a test sees any disturbance of its link. It reports 231.25 V. */
export async function dialBreaker(port, serial = 42n) {
  const socket = connect(port, '127.0.0.1');
  await once(socket, 'connect');
  const breaker = { acknowledged: 0, toggles: 0, connected: true, hangUp: () => socket.destroy() };
  const reading = Buffer.alloc(18);
  reading.writeInt32LE(23125);
  let messageId = 0n;
  const reporting = setInterval(() => socket.write(frame(serial, ++messageId, 1, reading)), 200);
  let pending = Buffer.alloc(0);
  socket.on('data', (bytes) => {
    pending = Buffer.concat([pending, bytes]);
    while (pending.length >= 4 && pending.length >= 4 + pending.readUInt32LE()) {
      if (pending[20] === 1 && pending.readInt32LE(21) === 8) breaker.acknowledged++;
      if (pending[20] === 2) {
        breaker.toggles++;
        socket.write(frame(serial, pending.readBigInt64LE(12), 2));
      }
      pending = pending.subarray(4 + pending.readUInt32LE());
    }
  });
  socket.on('error', () => {});
  socket.on('close', () => {
    breaker.connected = false;
    clearInterval(reporting);
  });
  return breaker;
}
