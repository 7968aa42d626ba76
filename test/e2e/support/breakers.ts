import { once } from 'node:events';
import { connect } from 'node:net';

export const BREAKER_SITE = `version: 1
links:
  - { id: feeders, kind: tcp-server, port: 0, accept: breaker }
`;

const [REPORT, SWITCH] = [1, 2];

function frame(serial, id, type, body) {
  const bytes = Buffer.concat([Buffer.alloc(21), body]);
  bytes.writeUInt32LE(bytes.length - 4);
  bytes.writeBigInt64LE(BigInt(serial), 4);
  bytes.writeBigInt64LE(BigInt(id), 12);
  bytes[20] = type;
  return bytes;
}

/** Breakers on one connection, written from the documented bytes and not with the product's codec. */
export async function connectBreakers(port) {
  const socket = connect(port, '127.0.0.1').on('error', () => {});
  await once(socket, 'connect');
  let lastId = 0;
  let unread = Buffer.alloc(0);
  const breakers = {
    socket,
    /** The serial number of each `switch` that arrived. */
    switched: [] as number[],
    /** The status that a `switch` is answered with; undefined for no answer. */
    status: 8 as number | undefined,
    report(serial, volts = 230.5) {
      const body = Buffer.alloc(18);
      for (const [index, value] of [volts, 12.34, 2800, -150].entries())
        body.writeInt32LE(Math.round(value * 100), index * 4);
      body.writeInt16LE(-95, 16);
      socket.write(frame(serial, ++lastId, REPORT, body));
    },
  };
  socket.on('data', (bytes) => {
    unread = Buffer.concat([unread, bytes]);
    for (
      ;
      unread.length >= 4 && unread.length >= 4 + unread.readUInt32LE();
      unread = unread.subarray(4 + unread.readUInt32LE())
    ) {
      if (unread[20] !== SWITCH) continue;
      const serial = Number(unread.readBigInt64LE(4));
      breakers.switched.push(serial);
      if (breakers.status === undefined) continue;
      const status = Buffer.alloc(4);
      status.writeInt32LE(breakers.status);
      socket.write(frame(serial, unread.readBigInt64LE(12), SWITCH, status));
    }
  });
  return breakers;
}
