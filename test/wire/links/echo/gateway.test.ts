import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { describe, expect, it, onTestFinished } from 'vitest';
import { WebSocket } from 'ws';
import { runCli } from '../../../support/cli.ts';
import { dial, listenFor } from '../../../support/field-peers.ts';
import { startGateway } from '../../../support/gateway.ts';

const hex = (digits) => Buffer.from(digits, 'hex');
const WRITE_COIL = 5;
const COIL_IS_ON = hex('010101019048');
/** This coil's address has the bytes that a Four-Faith DTU escapes. */
const POINT = { name: 'relay', address: 'coil:65022', type: 'bool', writable: true, verify: false };

const silent = () => [];
const station = (request) => [request[1] === WRITE_COIL ? request : COIL_IS_ON];
/** A serial server that returns each request, and then whatever the device says. */
const echoing = (device) => (request, send) => {
  for (const bytes of [request, ...device(request)]) send(bytes);
};

function start(link, device = {}) {
  return startGateway({
    links: [{ id: 'bus', host: '127.0.0.1', port: 0, echo: true, ...link }],
    models: [{ id: 'switch', protocol: 'modbus-rtu', points: [POINT] }],
    devices: [{ id: 'q1', model: 'switch', link: 'bus', every: '100ms', timeout: '500ms', ...device }],
  });
}

async function udpSocket(serve) {
  const socket = createSocket('udp4');
  socket.on('message', (request, from) => serve(request, (bytes) => socket.send(bytes, from.port, from.address)));
  onTestFinished(() => void socket.close());
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  return socket;
}

const serveOn = (socket, serve) => socket.on('data', (request) => serve(request, (bytes) => socket.write(bytes)));

const dtu = (settings, id, registration, packet) => async (serve, device) => {
  const plant = await start({ kind: 'tcp-server', dtu: settings }, { dtu: id, ...device });
  const socket = await dial(plant.port('bus'));
  serveOn(socket, (request, send) => serve(request, (bytes) => send(packet(bytes)))).write(registration);
  return plant;
};

const LINKS = {
  async 'tcp-client'(serve, device) {
    const { port } = await listenFor((socket) => serveOn(socket, serve));
    return start({ kind: 'tcp-client', port }, device);
  },
  async 'tcp-server'(serve, device) {
    const plant = await start({ kind: 'tcp-server' }, device);
    serveOn(await dial(plant.port('bus')), serve);
    return plant;
  },
  'udp that dials': async (serve, device) =>
    start({ kind: 'udp', dial: true, port: (await udpSocket(serve)).address().port }, device),
  async 'udp that listens'(serve, device) {
    const plant = await start({ kind: 'udp', heartbeat: 'ff' }, device);
    (await udpSocket(serve)).send(hex('ff'), plant.port('bus'), '127.0.0.1');
    return plant;
  },
  async websocket(serve, device) {
    const plant = await start({ kind: 'websocket' }, device);
    const socket = new WebSocket(`ws://127.0.0.1:${plant.port('bus')}/`).on('error', () => {});
    onTestFinished(() => socket.terminate());
    socket.on('message', (request) => serve(request, (bytes) => socket.send(bytes)));
    return plant;
  },
  'a DTU with heartbeats': dtu({ heartbeatText: 'ping' }, 'DTU001', 'DTU001', (bytes) =>
    Buffer.concat([Buffer.from('ping'), bytes]),
  ),
  'a DTU that registers in every packet': dtu({ everyPacket: true }, 'DTU001', 'DTU001', (bytes) =>
    Buffer.concat([Buffer.from('DTU001'), bytes]),
  ),
  'a DTU that escapes': dtu(
    'four-faith',
    '01020304',
    Buffer.concat([hex('01020304'), Buffer.from('13900000000'), hex('007f00000100')]),
    (bytes) => Buffer.concat([bytes.subarray(0, 1), hex('fe'), bytes.subarray(1)]),
  ),
};

/** Resolves once the far end has had a poll, so that a write can be sent. */
async function connected(open, serve, device) {
  let polled = false;
  const plant = await open((request, send) => {
    polled = true;
    serve(request, send);
  }, device);
  await expect.poll(() => polled).toBe(true);
  return plant;
}

describe.each(Object.entries(LINKS))('an echo on %s', (_, open) => {
  it('does not confirm a write when there is no device', async () => {
    const plant = await connected(open, echoing(silent), { timeout: '200ms' });
    expect(await plant.write('q1', 'relay', true, { deadline: '20s' })).toMatchObject({ outcome: 'unknown' });
  });

  it('does not hide the replies of a device', async () => {
    const plant = await connected(open, echoing(station), { timeout: '5s' });
    await expect.poll(() => plant.good('q1')).toEqual({ relay: true });
    expect(await plant.write('q1', 'relay', true)).toMatchObject({ outcome: 'confirmed' });
  });
});

it('is not confirmed by an echo that ends only after it was reported missing', async () => {
  let finish;
  const plant = await connected(
    LINKS['tcp-client'],
    (request, send) => {
      if (request[1] !== WRITE_COIL) return echoing(station)(request, send);
      send(request.subarray(0, 3));
      finish = () => send(request.subarray(3));
    },
    { timeout: '3s' },
  );
  const result = plant.write('q1', 'relay', true);
  await expect.poll(async () => finish && JSON.stringify(await plant.trace())).toContain('no echo came');
  finish();
  expect(await result).toMatchObject({ outcome: 'unknown' });
});

it.each([{ kind: 'http' }, { kind: 'mqtt', host: undefined, port: undefined, url: 'mqtt://127.0.0.1:1', topic: 'up' }])(
  'refuses echo on a link of kind $kind',
  async (link) => {
    const links = JSON.parse(JSON.stringify([{ id: 'in', port: 0, echo: true, ...link }]));
    await expect(startGateway({ links })).rejects.toThrow(
      `a link of kind ${link.kind} has no serial line that could echo`,
    );
  },
);

it('is removed by `switchyard write --echo --host`', async () => {
  const write = async (device) => {
    const { port } = await listenFor((socket) => serveOn(socket, echoing(device)));
    const where = ['--host', '127.0.0.1', '--port', String(port), '--protocol', 'modbus-rtu'];
    return JSON.parse((await runCli(['write', 'coil:0', 'true', '--type', 'bool', '--echo', ...where])).stdout);
  };
  expect(await write(station)).toMatchObject({ outcome: 'confirmed' });
  expect(await write(silent)).toMatchObject({ outcome: 'unknown' });
});
