import { breakerModel } from '../../core/wire/protocols/frames/breaker.ts';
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

/** The built-in breaker with a `switch` that is no toggle, so that several may be under way at once. */
export const steadyBreaker = { ...breakerModel, commands: [{ ...breakerModel.commands[0], toggles: false }] };

/** Frames of two bytes that carry no device id. */
export const nameless = {
  id: 'nameless',
  protocol: 'frames',
  framing: { kind: 'fixed', length: 2 },
  header: [{ name: 'type', type: 'uint8', role: 'type' }],
  reports: [{ name: 'report', type: 1, fields: [{ name: 'level', type: 'uint8' }] }],
  commands: [
    {
      name: 'toggle',
      type: 2,
      toggles: true,
      fields: [{ name: 'tag', type: 'uint8', default: 0 }],
      reply: { fields: [{ name: 'status', type: 'uint8', role: 'status', ok: 0 }] },
    },
  ],
};

/** A device of that model on `socket`. `toggles` holds the tag of each command that reached it. */
export function namelessOn(socket) {
  const toggles = [];
  socket.on('data', (bytes) => {
    for (let at = 0; at < bytes.length; at += 2) {
      toggles.push(bytes[at + 1]);
      socket.write(Buffer.of(2, 0));
    }
  });
  return { socket, toggles, report: (level) => socket.write(Buffer.of(1, level)) };
}
