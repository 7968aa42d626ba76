import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { listeningPort, text } from '../base/schema.ts';
import { type Faults, faultOptions, withFaults } from './faults.ts';
import type { Responder, Running } from './simulator.ts';

/** The flags of a simulator that listens. */
export function serveOptions(usualPort: number) {
  return {
    host: text.default('127.0.0.1').describe('address to listen on'),
    port: listeningPort.default(usualPort).describe('port to listen on'),
    ...faultOptions,
  };
}

export type ServeOptions = Faults & { readonly host?: string; readonly port?: number };

export interface Serving extends Running {
  readonly port: number;
}

export async function serveTcp(responder: Responder, options: ServeOptions = {}): Promise<Serving> {
  const sockets = new Set<Socket>();
  const counter = { sent: 0 };
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket);
    const transmitter = {
      write: (bytes: Buffer) => void (socket.writable && socket.write(bytes)),
      reset: () => void (socket.destroyed || socket.resetAndDestroy()),
    };
    const receive = responder(withFaults(transmitter, options, counter), {
      close: () => void socket.destroy(),
      onClose: (listener) => void socket.once('close', listener),
    });
    socket.on('data', (chunk) => {
      try {
        receive(chunk);
      } catch {
        // As a device would, it hangs up on what it cannot read.
        socket.destroy();
      }
    });
    socket.on('error', () => socket.destroy()).on('close', () => sockets.delete(socket));
  });
  await once(server.listen(options.port ?? 0, options.host ?? '127.0.0.1'), 'listening');
  return {
    port: (server.address() as AddressInfo).port,
    stop() {
      for (const socket of sockets) socket.destroy();
      return new Promise((resolve) => server.close(() => resolve()));
    },
  };
}

export async function serveUdp(responder: Responder, options: ServeOptions = {}): Promise<Serving> {
  const socket = createSocket('udp4');
  const counter = { sent: 0 };
  let open = true;
  socket.on('message', (datagram, from) => {
    const write = (bytes: Buffer): void => void (open && socket.send(bytes, from.port, from.address, () => {}));
    try {
      responder(withFaults({ write, reset() {} }, options, counter))(datagram);
    } catch {
      // As a device would, it ignores what it cannot read.
    }
  });
  await once(socket.bind(options.port ?? 0, options.host ?? '127.0.0.1'), 'listening');
  return {
    port: socket.address().port,
    async stop() {
      if (!open) return;
      open = false;
      await once(socket.close(), 'close');
    },
  };
}
