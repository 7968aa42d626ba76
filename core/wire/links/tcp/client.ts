import { once } from 'node:events';
import { connect, isIP, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { z } from 'zod';
import { socketDestination } from '../../../base/addresses.ts';
import { SwitchyardError } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';
import { duration, port, text } from '../../../base/schema.ts';
import type { LinkHost, LinkKind } from '../link.ts';
import { explainNetworkError, formatEndpoint } from '../network-errors.ts';
import { redial } from '../redial.ts';
import { clientTls, clientTlsOptions } from '../tls.ts';
import { KEEP_ALIVE_AFTER, SocketConnection } from './connection.ts';

const settings = z.strictObject({
  host: text,
  port,
  connectTimeout: duration.prefault('5s'),
  tls: clientTls.optional(),
});

type Settings = z.output<typeof settings>;

async function open(settings: Settings, host: LinkHost, signal: AbortSignal): Promise<Socket> {
  const target = { host: settings.host, port: settings.port };
  const servername = isIP(target.host) ? undefined : target.host;
  const tls = settings.tls && clientTlsOptions(settings.tls, host);
  const late = Object.assign(new Error(msg`timed out`), { code: 'ETIMEDOUT' });
  let socket = connect({ ...target, autoSelectFamily: true });
  const timer = setTimeout(() => socket.destroy(late), settings.connectTimeout);
  try {
    await once(socket, 'connect', { signal });
    if (tls) {
      // TLS gets a TCP socket of its own underneath, since only that can be reset.
      socket = connectTls({ ...target, servername, ...tls, socket });
      await once(socket, 'secureConnect', { signal });
    }
  } catch (error) {
    socket.on('error', () => {}).destroy();
    throw new SwitchyardError('unavailable', explainNetworkError(error, formatEndpoint(target.host, target.port)));
  } finally {
    clearTimeout(timer);
  }
  // Dialling a free port of this computer can, rarely, connect the socket to itself and block that port.
  if (socket.localPort === socket.remotePort && socket.localAddress === socket.remoteAddress) {
    socket.destroy();
    throw new SwitchyardError('unavailable', msg`nothing listens on ${formatEndpoint(target.host, target.port)}`);
  }
  return socket.setNoDelay(true).setKeepAlive(true, KEEP_ALIVE_AFTER);
}

export const tcpClient: LinkKind<Settings> = {
  kind: 'tcp-client',
  carriesBytes: true,
  settings,
  address: ({ host, port }) => formatEndpoint(host, port),
  destination: ({ host, port }) => socketDestination('tcp', formatEndpoint(host, port)),
  create: (settings, host) =>
    redial(host, async (attach, signal) => {
      const connection = new SocketConnection(await open(settings, host, signal));
      connection.deliverTo(attach(connection));
    }),
};
