import { once } from 'node:events';
import { expect, onTestFinished } from 'vitest';
import WebSocket from 'ws';
import { dialBreaker } from '../../support/field-peers.ts';
import { startGateway } from '../../support/gateway.ts';

export const PASSWORD = 'correct horse';

export const SITE = `version: 1
links:
  - { id: in, kind: tcp-server, port: 0 }
devices:
  - { id: '1', model: breaker, link: in, timeout: 60s }
  - { id: '2', model: breaker, link: in }
`;

/** A gateway with its API served and these accounts: `{ada: 'engineer'}`. */
export async function startYard(accounts = {}, { site = SITE, ...options } = {}) {
  const yard = await startGateway(site, options);
  for (const [name, role] of Object.entries(accounts))
    await yard.call('accounts.add', { name, role, password: PASSWORD });
  const { url } = await yard.serve();
  async function http(token, route, body?) {
    const [method, path] = route.split(' ');
    const headers = token ? { authorization: `Bearer ${token}` } : {};
    const response = await fetch(url + path, { method, headers, body: body && JSON.stringify(body) });
    return { status: response.status, body: await response.json() };
  }
  const signIn = (name, password = PASSWORD) => http(undefined, 'POST /api/sign-in', { name, password });
  return {
    ...yard,
    url,
    http,
    signIn,
    tokenOf: async (name, password?) => (await signIn(name, password)).body.token,
    statusFor: async (token) => (await http(token, 'GET /api/health')).status,
    /** Oldest first. */
    audit: async (query = {}) => (await yard.call('audit.list', { limit: 5000, ...query })).entries.reverse(),
    async breaker(serial = 1, onSwitch?) {
      const breaker = await dialBreaker(yard.port('in'), onSwitch);
      breaker.report(serial);
      await expect.poll(() => breaker.acks).toHaveLength(1);
      return breaker;
    },
  };
}

function conversation(send) {
  const heard = [];
  let lastId = 0;
  return {
    heard,
    of: (type) => heard.filter((message) => message.type === type),
    subscribe: (...topics) => send(JSON.stringify({ type: 'subscribe', topics })),
    /** Gives the output, or the error. */
    async call(name, input = {}) {
      const id = ++lastId;
      send(JSON.stringify({ type: 'call', id, name, input }));
      await expect.poll(() => heard.some((message) => message.id === id)).toBe(true);
      const { output, error } = heard.find((message) => message.id === id);
      return output ?? error;
    },
    send,
  };
}

export async function openSocket(url, token, options = {}) {
  const headers = { authorization: `Bearer ${token}` };
  const socket = new WebSocket(`${url.replace('http', 'ws')}/api/events?topics=`, { headers, ...options });
  const talk = conversation((json) => socket.send(json));
  socket.on('message', (data) => talk.heard.push(JSON.parse(data)));
  onTestFinished(() => socket.terminate());
  await once(socket, 'open');
  return { ...talk, closed: once(socket, 'close').then(([code]) => code) };
}

/** A page in the desktop window, joined as the desktop app joins it. */
export function openWindow(host) {
  const talk = conversation((json) => session.receive(json));
  const port = { send: (json) => talk.heard.push(JSON.parse(json)), backlog: () => 0, close() {} };
  const session = host.connect(port, { name: 'local console', role: 'engineer' });
  return { ...talk, close: () => session.close() };
}
