// A probe's ways to reach the gateway. Like a small device, each drops what it cannot send now.
import { createSocket } from 'node:dgram';
import { request as httpRequest } from 'node:http';
import { request as httpsRequest } from 'node:https';
import type { WebSocket } from 'ws';
import type { Transmitter } from '../faults.ts';
import type { Running } from '../simulator.ts';

const RETRY_AFTER = 1000;

export interface Target {
  readonly url: string;
  readonly user?: string | undefined;
  readonly password?: string | undefined;
  readonly token?: string | undefined;
  readonly topic?: string | undefined;
  readonly commandTopic?: string | undefined;
  readonly willTopic?: string | undefined;
}

interface ProbeEnd {
  readonly id: string;
  /** The uplink can carry a report now. */
  ready(): void;
  received(bytes: Buffer): void;
  trouble(error: Error): void;
}

export type OpenUplink = (target: Target, probe: ProbeEnd) => Promise<Transmitter & Running>;

export const PROBE_TOPICS = {
  topic: 'plant/{device}/up',
  commandTopic: 'plant/{device}/down',
  willTopic: 'plant/{device}/status',
};

function headersOf({ user, password = '', token }: Target): Record<string, string> {
  if (token !== undefined) return { authorization: `Bearer ${token}` };
  return user === undefined ? {} : { authorization: `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}` };
}

const urlFor = ({ url }: Target, { id }: ProbeEnd): URL => new URL(url.replace('{device}', encodeURIComponent(id)));

export const overHttp: OpenUplink = async (target, probe) => {
  const url = urlFor(target, probe);
  const headers = { ...headersOf(target), 'content-type': 'application/json' };
  const stopped = new AbortController();
  const request = url.protocol === 'https:' ? httpsRequest : httpRequest;
  setImmediate(probe.ready);
  return {
    write(bytes) {
      const post = request(url, { method: 'POST', headers, signal: stopped.signal, timeout: 5000 }, (response) => {
        if (response.statusCode !== 200) probe.trouble(new Error(`the gateway answered ${response.statusCode}`));
        response.resume();
      });
      post.on('timeout', () => post.destroy(new Error('the gateway did not answer')));
      post.on('error', probe.trouble).end(bytes);
    },
    reset() {},
    stop: async () => stopped.abort(),
  };
};

export const overWebSocket: OpenUplink = async (target, probe) => {
  const { WebSocket } = await import('ws');
  let socket: WebSocket;
  let timer: NodeJS.Timeout | undefined;
  const again = (): void => {
    timer = setTimeout(dial, RETRY_AFTER);
  };
  function dial(): void {
    socket = new WebSocket(urlFor(target, probe), { headers: headersOf(target), handshakeTimeout: 5000 });
    socket.on('open', probe.ready).on('error', probe.trouble).on('close', again);
    socket.on('message', (bytes) => probe.received(bytes as Buffer));
  }
  dial();
  return {
    write: (bytes) => void (socket.readyState === socket.OPEN && socket.send(bytes, { binary: false })),
    reset: () => socket.terminate(),
    async stop() {
      clearTimeout(timer);
      socket.off('close', again).terminate();
    },
  };
};

export const overMqtt: OpenUplink = async (target, probe) => {
  const { default: mqtt } = await import('mqtt');
  const topicOf = (key: keyof typeof PROBE_TOPICS): string =>
    (target[key] ?? PROBE_TOPICS[key]).replace('{device}', () => probe.id);
  const client = mqtt.connect(target.url, {
    username: target.user,
    password: target.password,
    reconnectPeriod: RETRY_AFTER,
    reconnectOnConnackError: true,
    resubscribe: false,
    will: { topic: topicOf('willTopic'), payload: 'offline', qos: 1 },
  });
  client.on('connect', () => client.subscribe(topicOf('commandTopic'), () => probe.ready()));
  client.on('message', (_topic, payload) => probe.received(payload)).on('error', probe.trouble);
  return {
    write: (bytes) => void (client.connected && client.publish(topicOf('topic'), bytes, { qos: 1 })),
    reset: () => void client.stream.destroy(),
    stop: async () => void client.end(true),
  };
};

export const overUdp: OpenUplink = async (target, probe) => {
  const { hostname, port } = new URL(target.url);
  const socket = createSocket(hostname.startsWith('[') ? 'udp6' : 'udp4');
  let open = false;
  socket.on('message', probe.received).on('error', probe.trouble);
  socket.connect(Number(port), hostname.replace(/^\[|\]$/g, ''));
  socket.on('connect', () => {
    open = true;
    probe.ready();
  });
  return {
    write: (bytes) => void (open && socket.send(bytes, (error) => error && probe.trouble(error))),
    reset() {},
    async stop() {
      open = false;
      socket.close();
    },
  };
};
