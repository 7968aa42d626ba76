import { connect, type Socket } from 'node:net';
import { type Endpoint, explainNetworkError } from '../../wire/links/network-errors.ts';
import type { Responder, Running } from '../simulator.ts';

/** Makes a TCP server the device on a DTU's serial side. Like a cable, it outlasts the DTU's connections. */
export function bridgeTo(
  target: Endpoint,
  report: (message: string) => void = () => {},
): Running & { responder: Responder } {
  let socket: Socket | undefined;
  let upward = (_bytes: Buffer): void => {};

  function cable(): Socket {
    if (socket?.writable) return socket;
    socket = connect({ ...target, noDelay: true })
      .on('data', (bytes) => upward(bytes))
      .on('error', (error) => report(explainNetworkError(error, `${target.host}:${target.port}`)));
    return socket;
  }

  return {
    responder(send) {
      upward = send;
      cable();
      return (bytes) => void cable().write(bytes);
    },
    stop: async () => void socket?.destroy(),
  };
}
