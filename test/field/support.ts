import { listenFor } from '../support/field-peers.ts';

/** A Modbus TCP device by hand. `decide` may answer a request with 'silence', or hold it with a promise. */
export function registerBank(decide = () => {}) {
  const registers = new Map();
  const requests = [];
  const serve = (socket) =>
    socket.on('data', async (bytes) => {
      const request = {
        station: bytes[6],
        code: bytes[7],
        start: bytes.readUInt16BE(8),
        count: bytes.readUInt16BE(10),
      };
      requests.push(request);
      if ((await decide(request)) === 'silence') return;
      if (request.code === 6) return void (registers.set(request.start, request.count) && socket.write(bytes));
      const reply = Buffer.concat([bytes.subarray(0, 8), Buffer.alloc(1 + request.count * 2)]);
      reply.writeUInt16BE(reply.length - 6, 4);
      reply[8] = request.count * 2;
      for (let at = 0; at < request.count; at++)
        reply.writeUInt16BE(registers.get(request.start + at) ?? 0, 9 + at * 2);
      socket.write(reply);
    });
  return { serve, registers, requests, writes: () => requests.filter(({ code }) => code === 6) };
}

export async function device(decide, port = 0) {
  const bank = registerBank(decide);
  return { ...bank, ...(await listenFor(bank.serve, port)) };
}

export const point = (name, at, more) => ({ name, address: `hr:${at}`, type: 'uint16', ...more });

export const site = (port, points, settings, commands) => ({
  links: [{ id: 'line', kind: 'tcp-client', host: '127.0.0.1', port }],
  models: [{ id: 'meter', protocol: 'modbus-tcp', points, commands }],
  devices: [{ id: 'm', model: 'meter', link: 'line', every: '30ms', timeout: '20s', ...settings }],
});
