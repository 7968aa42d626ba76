import type { IncomingMessage, Server } from 'node:http';
import type { Socket } from 'node:net';
import { msg } from '../../../base/messages.ts';
import { authenticator, createWebServer, originRefusal, Refusal, router, traceRefusal } from '../http/admission.ts';
import type { Link, LinkHost } from '../link.ts';
import { listen } from '../listen.ts';
import { WebSocketConnection } from './connection.ts';
import type { ListeningSettings } from './settings.ts';

/** A browser cannot set headers, so it offers its token as a subprotocol: `['bearer', token]`. */
function authorizationOf({ headers }: IncomingMessage): string | undefined {
  const [, token] = /^bearer *, *([^, ]+)/.exec(headers['sec-websocket-protocol'] ?? '') ?? [];
  return token ? `Bearer ${token}` : headers.authorization;
}

export function serveWebSocket(settings: ListeningSettings, host: LinkHost): Link {
  const connections = new Set<WebSocketConnection>();
  const route = router(settings.path);
  let stopping = false;

  function turnAway(socket: Socket, refusal: Refusal): void {
    if (!socket.writable) return;
    traceRefusal(host, socket, refusal);
    refusal.writeTo(socket);
  }

  async function createServer(): Promise<Server> {
    const { WebSocketServer } = await import('ws');
    const authenticate = authenticator(settings, host);
    const upgrader = new WebSocketServer({ noServer: true, clientTracking: false, maxPayload: settings.maxSize });
    upgrader.on('wsClientError', (error, _socket, { socket }) =>
      turnAway(socket, new Refusal(400, 'invalid', error.message)),
    );
    const notUpgraded = new Refusal(426, 'invalid', msg`this link speaks WebSocket`, { upgrade: 'websocket' });
    return createWebServer(settings, host)
      .on('request', ({ socket }) => turnAway(socket, notUpgraded))
      .on('upgrade', (request, _socket, head) => {
        const { socket } = request;
        if (stopping) return void socket.destroy();
        const routed =
          originRefusal(request, settings.origins) ?? authenticate(authorizationOf(request)) ?? route(request);
        if (routed instanceof Refusal) return turnAway(socket, routed);
        upgrader.handleUpgrade(request, socket, head, (webSocket) => {
          const connection = new WebSocketConnection(webSocket, socket, settings, host);
          connections.add(connection);
          webSocket.on('close', () => connections.delete(connection));
          connection.deliverTo(host.opened(connection), routed);
        });
      });
  }

  const listening = listen(host, settings, createServer);
  return {
    get port() {
      return listening.port;
    },
    start() {
      stopping = false;
      return listening.start();
    },
    async stop() {
      stopping = true;
      await Promise.all([...connections].map((connection) => connection.finish(msg`the link was stopped`)));
      await listening.stop();
    },
  };
}
