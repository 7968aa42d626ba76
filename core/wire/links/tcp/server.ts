import { createServer, type Socket } from 'node:net';
import { createServer as createTlsServer } from 'node:tls';
import { z } from 'zod';
import { msg } from '../../../base/messages.ts';
import type { LinkKind } from '../link.ts';
import { listen, listenSettings } from '../listen.ts';
import { formatEndpoint } from '../network-errors.ts';
import { serverTls, serverTlsOptions } from '../tls.ts';
import { KEEP_ALIVE_AFTER, SocketConnection } from './connection.ts';

const settings = z.strictObject({ ...listenSettings, tls: serverTls.optional() });

const SOCKET_OPTIONS = { noDelay: true, keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_AFTER };

export const tcpServer: LinkKind<z.output<typeof settings>> = {
  kind: 'tcp-server',
  carriesBytes: true,
  settings,
  address: ({ host, port }) => formatEndpoint(host, port),
  create(settings, host) {
    const connections = new Set<SocketConnection>();
    let lastEnded: (() => void) | undefined;

    function forget(connection: SocketConnection): void {
      connections.delete(connection);
      if (connections.size === 0) lastEnded?.();
    }

    function accept(socket: Socket): void {
      // Only now, so that a peer that leaves during the TLS handshake is closed at once.
      socket.allowHalfOpen = true;
      const connection = new SocketConnection(socket);
      connections.add(connection);
      connection.deliverTo(host.opened(connection), forget);
    }

    const listener = listen(host, settings, () =>
      settings.tls
        ? createTlsServer({ ...SOCKET_OPTIONS, ...serverTlsOptions(settings.tls, host) }, accept)
        : createServer(SOCKET_OPTIONS, accept),
    );

    return {
      get port() {
        return listener.port;
      },
      start: () => listener.start(),
      async stop() {
        for (const connection of connections) connection.close(msg`the link was stopped`);
        await listener.stop();
        if (connections.size > 0) await new Promise<void>((resolve) => (lastEnded = resolve));
      },
    };
  },
};
