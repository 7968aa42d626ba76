import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { buffer } from 'node:stream/consumers';

export const refusal = (code, desc) => JSON.stringify({ code, desc });

/** What a node answers whose adapter runs while its engine is stopped. */
export function engineDown(sql, path) {
  if (/^SELECT (1|SERVER_VERSION\(\))$/.test(sql)) return undefined;
  if (path === '/rest/sql') return refusal(11, 'Unable to establish connection');
  return sql.startsWith('INSERT') ? refusal(512, 'db is not specified') : refusal(9750, 'Database not specified');
}

/**
 * Stands on loopback in front of a TDengine, to make its outages. `meddle(sql, path, forward)` may be set to give a
 * body, `{status, body}`, 'reset' or 'silence' in place of the server's answer; undefined lets the statement pass.
 */
export async function startRelay(target, tls) {
  const relay = { statements: [], connections: 0, meddle: undefined };
  async function serve(request, response) {
    const body = await buffer(request);
    const forward = async () => {
      const headers = { authorization: request.headers.authorization };
      const answer = await fetch(new URL(request.url, target), { method: 'POST', headers, body });
      return { status: answer.status, body: await answer.text() };
    };
    relay.statements.push(body.toString());
    if (relay.statements.length > 2000) relay.statements.shift();
    const answer = (await relay.meddle?.(body.toString(), request.url, forward)) ?? (await forward());
    if (answer === 'reset') request.socket.destroy();
    else if (answer !== 'silence') response.writeHead(answer.status ?? 200).end(answer.body ?? answer);
  }
  const listener = (request, response) => serve(request, response).catch(() => request.socket.destroy());
  const server = tls ? https.createServer(tls, listener) : http.createServer(listener);
  server.keepAliveTimeout = 120_000;
  server.on('connection', () => relay.connections++);
  const listen = (port) => once(server.listen(port, '127.0.0.1'), 'listening');
  await listen(0);
  const { port } = server.address();
  return Object.assign(relay, {
    url: `${tls ? 'https' : 'http'}://127.0.0.1:${port}`,
    /** Nothing listens until `up`. */
    down: () => new Promise((resolve) => server.close(resolve).closeAllConnections()),
    up: () => listen(port),
  });
}
