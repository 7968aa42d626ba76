// An outstation written byte by byte, apart from the product's codec.
import { listenFor } from '../../../support/field-peers.ts';

const bytesOf = (hex) => Buffer.from(hex.replaceAll(' ', ''), 'hex');

/** `answers` says what to send for a request's ASDU, in hex; the usual one confirms and interrogates. */
export async function outstation(answer = () => undefined, values = () => []) {
  const self = { requests: [], acknowledged: 0, sent: 0, sockets: [] };
  function serve(socket) {
    let [rest, received] = [Buffer.alloc(0), 0];
    [self.sent, self.acknowledged] = [0, 0];
    self.send = (hex) => {
      const asdu = bytesOf(hex);
      const head = Buffer.of(0x68, asdu.length + 4, 0, 0, 0, 0);
      head.writeUInt16LE(self.sent++ << 1, 2);
      head.writeUInt16LE(received << 1, 4);
      socket.write(Buffer.concat([head, asdu]));
    };
    socket.on('data', (chunk) => {
      rest = Buffer.concat([rest, chunk]);
      while (rest.length > 1 && rest.length >= rest[1] + 2) {
        const frame = rest.subarray(0, rest[1] + 2);
        rest = rest.subarray(frame.length);
        if (frame[2] === 0x07) socket.write(bytesOf('68040b000000'));
        else if (frame[2] === 0x43) socket.write(bytesOf('680483000000'));
        else if ((frame[2] & 3) !== 3) self.acknowledged = frame.readUInt16LE(4) >> 1;
        if (frame[2] & 1) continue;
        received++;
        const hex = frame.toString('hex', 6);
        const withCause = (cause) => hex.slice(0, 4) + cause + hex.slice(6);
        self.requests.push(hex);
        const usual = hex.startsWith('64')
          ? [withCause('07'), ...values(hex.slice(8, 12)), withCause('0a')]
          : [withCause('07')];
        for (const reply of answer(hex, withCause) ?? usual) self.send(reply);
      }
    });
  }
  return Object.assign(
    self,
    { serve, commands: () => self.requests.filter((hex) => hex < '64') },
    await listenFor(serve),
  );
}
