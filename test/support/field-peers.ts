// Devices as tests play them, written apart from the product's own codecs.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { onTestFinished } from 'vitest';

export const REPORT = 1;
export const SWITCH = 2;

export function breakerFrame(serial, messageId, type, body = Buffer.alloc(0)) {
  const head = Buffer.alloc(21);
  head.writeUInt32LE(17 + body.length, 0);
  head.writeBigInt64LE(BigInt(serial), 4);
  head.writeBigInt64LE(BigInt(messageId), 12);
  head[20] = type;
  return Buffer.concat([head, body]);
}

/** Values are in hundredths, as on the wire. */
export function breakerReport(serial, messageId, values = [23000, 1250, 287500, -4000, -95]) {
  const body = Buffer.alloc(18);
  for (let index = 0; index < 4; index++) body.writeInt32LE(values[index], index * 4);
  body.writeInt16LE(values[4], 16);
  return breakerFrame(serial, messageId, REPORT, body);
}

export function breakerStatus(code) {
  const body = Buffer.alloc(4);
  body.writeInt32LE(code);
  return body;
}

/** A breaker on `socket`. `onSwitch` answers a command; by default it says "done". */
export function breakerOn(socket, onSwitch = (command, self) => self.answer(command, 8)) {
  let rest = Buffer.alloc(0);
  let nextId = 0;
  const self = {
    socket,
    acks: [],
    commands: [],
    onSwitch,
    report: (serial, values) => socket.write(breakerReport(serial, ++nextId, values)),
    answer: ({ serial, id }, code) =>
      socket.write(breakerFrame(serial, id, SWITCH, code === undefined ? undefined : breakerStatus(code))),
  };
  socket.on('error', () => {});
  socket.on('data', (chunk) => {
    rest = Buffer.concat([rest, chunk]);
    while (rest.length >= 4 && rest.length >= 4 + rest.readUInt32LE(0)) {
      const frame = rest.subarray(0, 4 + rest.readUInt32LE(0));
      rest = rest.subarray(frame.length);
      const seen = {
        serial: frame.readBigInt64LE(4),
        id: frame.readBigInt64LE(12),
        status: frame.length > 21 ? frame.readInt32LE(21) : undefined,
      };
      (frame[20] === REPORT ? self.acks : self.commands).push(seen);
      if (frame[20] === SWITCH) self.onSwitch(seen, self);
    }
  });
  return self;
}

/** `localAddress` is another loopback address, for a peer that is to come from elsewhere. */
export async function dial(port, localAddress = '127.0.0.1') {
  const socket = connect({ port, host: '127.0.0.1', localAddress, noDelay: true }).on('error', () => {});
  onTestFinished(() => void socket.destroy());
  await once(socket, 'connect');
  return socket;
}

export const dialBreaker = async (port, onSwitch) => breakerOn(await dial(port), onSwitch);

/** A TCP server for the length of the test. */
export async function listenFor(onSocket, port = 0) {
  const sockets = [];
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.push(socket.on('error', () => {}));
    onSocket(socket);
  });
  const close = () => {
    for (const socket of sockets) socket.destroy();
    return new Promise((resolve) => server.close(resolve));
  };
  onTestFinished(close);
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return { port: server.address().port, sockets, close };
}

/** A port on which nothing listens. */
export async function unusedPort() {
  const { port, close } = await listenFor(() => {});
  await close();
  return port;
}
