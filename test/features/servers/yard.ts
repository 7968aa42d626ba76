// A gateway with a PLC below it and a server above, and the peers of both.
import { once } from 'node:events';
import { expect } from 'vitest';
import { dial, listenFor } from '../../support/field-peers.ts';
import { startGateway } from '../../support/gateway.ts';

export const eventually = (read) => expect.poll(read, { timeout: 20_000, interval: 10 });

/** Holding registers that take writes. `mode` makes it refuse a write, hold its answer, or hang up on it. */
async function startPlc() {
  const plc = { registers: [0, 0], writes: [], mode: 'obey', held: [] };
  const { port } = await listenFor((socket) =>
    socket.on('data', (frame) => {
      const reply = (...pdu) => socket.write(Buffer.of(frame[0], frame[1], 0, 0, 0, pdu.length + 1, frame[6], ...pdu));
      const [start, word] = [frame.readUInt16BE(8), frame.readUInt16BE(10)];
      const read = plc.registers.slice(start, start + word);
      if (frame[7] === 3) return reply(3, 2 * word, ...read.flatMap((value) => [value >> 8, value & 255]));
      plc.writes.push([start, word]);
      const obey = () => {
        plc.registers[start] = word;
        reply(...frame.subarray(7));
      };
      if (plc.mode === 'refuse') reply(0x86, 4);
      else if (plc.mode === 'hang up') socket.destroy();
      else if (plc.mode === 'hold') plc.held.push(obey);
      else obey();
    }),
  );
  return { plc, port };
}

/** `probe` has the points that `report` gives, and `plc` takes commands. */
export async function startYard(server, more = {}) {
  const { plc, port } = await startPlc();
  const yard = await startGateway({
    version: 1,
    zone: 'Asia/Shanghai',
    links: [
      { id: 'web', kind: 'http', port: 0 },
      { id: 'bus', kind: 'tcp-client', host: '127.0.0.1', port },
    ],
    models: [
      {
        id: 'probe',
        protocol: 'json',
        points: [{ name: 'volts', invalid: [-1] }, { name: 'amps' }, { name: 'closed', type: 'bool' }],
      },
      {
        id: 'plc',
        protocol: 'modbus-tcp',
        points: [
          { name: 'on', address: 'hr:0', type: 'bool', writable: true },
          { name: 'target', address: 'hr:1', type: 'int16', scale: 0.5, writable: true },
        ],
        commands: [
          { name: 'close', writes: [{ point: 'on', value: true }], feedback: { point: 'on', value: true } },
          { name: 'open', writes: [{ point: 'on', value: false }], feedback: { point: 'on', value: false } },
        ],
      },
    ],
    devices: [
      { id: 'probe', model: 'probe', link: 'web' },
      { id: 'plc', model: 'plc', link: 'bus', every: '10m', timeout: '20s' },
    ],
    servers: [{ id: 'scada', port: 0, ...server }],
    ...more,
  });
  await eventually(() => yard.good('plc')).toHaveProperty('on');
  const view = async () => (await yard.call('servers.list'))[0];
  return {
    ...{ ...yard, plc, view },
    dial: async (from) => dial((await view()).port, from),
    async report(values) {
      const body = JSON.stringify({ device: 'probe', ...values });
      const headers = { 'content-type': 'application/json' };
      const response = await fetch(`http://127.0.0.1:${yard.port('web')}/`, { method: 'POST', headers, body });
      expect(response.ok).toBe(true);
    },
    age: () => yard.gateway.devices.offline(yard.gateway.device('probe'), 'the test says so'),
    incidents: async () => (await view()).incidents.map(({ text }) => text).join('\n'),
  };
}

export const closed = (socket) => (socket.closed ? undefined : once(socket.resume(), 'close').catch(() => {}));

/** Calls `take` with each frame. `lengthOf` gets at least six bytes. */
export function onFrames(socket, lengthOf, take) {
  let rest = Buffer.alloc(0);
  socket.on('data', (chunk) => {
    rest = Buffer.concat([rest, chunk]);
    while (rest.length >= 6 && rest.length >= lengthOf(rest)) {
      const frame = rest.subarray(0, lengthOf(rest));
      rest = rest.subarray(frame.length);
      take(frame);
    }
  });
}

export const bytesOf = (hex) => Buffer.from(hex.replaceAll(' ', ''), 'hex');
