import { createHash } from 'node:crypto';
import { hostname } from 'node:os';
import type * as MqttPacket from 'mqtt-packet';
import { messageOf } from '../../../base/errors.ts';
import { secretOf } from '../credentials.ts';
import type { Connection, ConnectionListener, Link, LinkHost } from '../link.ts';
import { waitBriefly } from '../message-links.ts';
import { tcpClient } from '../tcp/client.ts';
import { dialWebSocket } from '../websocket/client.ts';
import { Session } from './session.ts';
import type { ClientSettings } from './settings.ts';
import { TopicMap } from './topics.ts';

/** The same at every start, so that the broker finds the session; 23 letters and digits, which every broker takes. */
function usualClientId({ url, topic }: ClientSettings, host: LinkHost): string {
  const identity = JSON.stringify([hostname(), host.resolvePath('.'), url, topic]);
  return `switchyard${createHash('sha256').update(identity).digest('hex').slice(0, 13)}`;
}

/** A broker puts a whole packet into one frame, and one over `maxSize` must still be read, to be acknowledged. */
const LARGEST_FRAME = 2 ** 26;

/** MQTT over a `tcp-client` or `websocket` link, which does the dialling and redialling. */
export function dialBroker(settings: ClientSettings, host: LinkHost): Link {
  const topics = new TopicMap(settings);
  const clientId = settings.clientId ?? usualClientId(settings, host);
  let version: 4 | 5 = settings.version === '3.1.1' ? 4 : 5;
  let codec: typeof MqttPacket;
  let session: Session | undefined;
  let tried = false;
  let running = false;

  const reporting: LinkHost = {
    log: host.log,
    dataFolder: host.dataFolder,
    opened: (connection) => host.opened(connection),
    refused: (peer) => host.refused(peer),
    traced: (...entry) => host.traced(...entry),
    secret: (name) => host.secret(name),
    resolvePath: (path) => host.resolvePath(path),
    state(state, detail) {
      tried ||= state === 'connected' || detail !== undefined;
      if (running) host.state(state, detail);
    },
  };

  function opened(wire: Connection): ConnectionListener {
    const { maxSize, passwordEnv } = settings;
    const current = new Session(wire, { host: reporting, topics, maxSize, codec, settings, version, clientId });
    session = current;
    try {
      if (running) current.begin(passwordEnv && secretOf(host, passwordEnv));
    } catch (error) {
      current.close(messageOf(error));
    }
    return {
      data(bytes, delivery) {
        current.receive(bytes);
        delivery?.settle?.({ status: 'stored' });
      },
      gone() {},
      closed(reason) {
        // An older broker refuses MQTT 5, or just hangs up. After a session that worked, 5 gets another chance.
        if (settings.version === 'auto') version = version === 5 && !current.understood ? 4 : 5;
        current.wireClosed(reason);
      },
    };
  }

  const url = new URL(settings.url);
  const secure = url.protocol === 'mqtts:';
  const target = {
    host: url.hostname.replace(/^\[|\]$/g, ''),
    port: Number(url.port || (secure ? 8883 : 1883)),
    connectTimeout: settings.connectTimeout,
    tls: secure ? (settings.tls ?? { verify: true }) : undefined,
  };
  // The link counts as connected only when the MQTT session is, not when the socket is.
  const state: LinkHost['state'] = (next, detail) => void (next === 'connected' || reporting.state(next, detail));
  const carrierHost = { ...reporting, opened, state };
  const { connectTimeout, tls, keepAlive } = settings;
  const socket = { url: settings.url, subprotocol: 'mqtt', connectTimeout, tls, maxSize: LARGEST_FRAME };
  // MQTT has pings of its own, and some brokers do not answer those of WebSocket.
  const link = /^wss?:$/.test(url.protocol)
    ? dialWebSocket({ ...socket, ping: keepAlive * 2 }, carrierHost)
    : tcpClient.create(target, carrierHost);

  return {
    async start() {
      running = true;
      codec = await import('mqtt-packet');
      if (!running) return;
      await link.start();
      // A broker keeps nothing for a client that has never subscribed, so "started" should mean subscribed.
      await waitBriefly(() => tried || !running, 1000);
    },
    dial: () => link.dial?.(),
    async stop() {
      running = false;
      await session?.finish();
      await link.stop();
    },
  };
}
