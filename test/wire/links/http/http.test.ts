import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { http } from '../../../../core/wire/links/http/index.ts';
import { makeCertificates } from '../../../support/certificates.ts';
import { FAILED, problemsOf, STORED, startHeld } from '../../../support/held-host.ts';
import { lacks } from '../../../support/tools.ts';

async function start(settings = {}, options = {}) {
  const held = await startHeld(http, { port: 0, ...settings }, options);
  const post = (init = {}, path = '/') =>
    fetch(`http://127.0.0.1:${held.port}${path}`, { method: 'POST', body: '{}', ...init });
  return { ...held, post };
}

async function raw(port, text) {
  const socket = connect(port, '127.0.0.1').on('error', () => {});
  const chunks = [];
  socket.on('data', (chunk) => chunks.push(chunk)).write(text);
  await once(socket, 'close');
  return Buffer.concat(chunks).toString();
}

test('the response waits for the commit and carries the acknowledgement', async () => {
  const { post, message, closed } = await start();
  let answered = false;
  const response = post().finally(() => (answered = true));
  const { connection, settle } = await message();
  expect(connection.write(Buffer.from('x'), { purpose: 'command' })).toBe(false);
  connection.write(Buffer.from('{"ok":true}\n'), { purpose: 'reply' });
  await post({ method: 'PUT' });
  expect(answered).toBe(false);
  settle();
  expect((await response).headers.get('content-type')).toBe('application/json');
  expect(await (await response).json()).toEqual({ ok: true });
  expect(closed).toHaveLength(1);
});

test.each([
  [{ status: 'rejected', reason: 'not JSON' }, 400, 'invalid'],
  [FAILED, 503, 'unavailable'],
])('%j is answered with %i', async (receipt, status, code) => {
  const response = await (await start({}, { receipt })).post();
  expect([response.status, await response.json()]).toEqual([status, { error: { code, message: receipt.reason } }]);
});

test("a binary protocol's own failure is the body of the 503", async () => {
  const { post, message } = await start();
  const response = post();
  (await message()).connection.write(Buffer.from('ffff', 'hex'));
  (await message()).settle(FAILED);
  expect([(await response).status, Buffer.from(await (await response).arrayBuffer()).toString('hex')]).toEqual([
    503,
    'ffff',
  ]);
});

test('the path names a device in any script', async () => {
  const { post, messages } = await start({ path: ['/', '/设备/{device}'] }, { receipt: STORED });
  await post({}, `/设备/${encodeURIComponent('泵/1 #2')}?x=/`);
  await post();
  expect(messages.map(({ device }) => device)).toEqual(['泵/1 #2', undefined]);
  expect((await post({}, '/设备/%ff')).status).toBe(400);
  expect((await post({}, '/设备/a%0Ab')).status).toBe(400);
});

const chunked = () => ({ body: new Blob([Buffer.alloc(4e6)]).stream(), duplex: 'half' });

test.each([
  [405, 'with POST', { method: 'GET', body: null }, '/'],
  [404, 'no such path', {}, '/other'],
  [400, 'is empty', { body: '' }, '/'],
  [413, 'larger than 1048576', { body: Buffer.alloc(8e6) }, '/'],
  [413, 'larger than 1048576', chunked(), '/'],
  [415, 'compressed', { headers: { 'content-encoding': 'gzip' } }, '/'],
  [403, 'a web page', { headers: { origin: 'https://news.example' } }, '/'],
  [403, 'a web page', { headers: { origin: 'null' } }, '/'],
])('refusal %i (%s) is answered, traced and not passed on', async (status, reason, init, path) => {
  const { post, noted, messages } = await start();
  const response = await post(init, path);
  expect([response.status, (await response.json()).error.message]).toEqual([status, expect.stringContaining(reason)]);
  await noted(reason);
  expect(messages).toEqual([]);
});

test('a page whose host name was pointed at this computer is still a page', async () => {
  const { port } = await start({}, { receipt: STORED });
  const from = (name) =>
    raw(
      port,
      `POST / HTTP/1.1\r\nHost: ${name}:${port}\r\nOrigin: http://${name}:${port}\r\nConnection: close\r\nContent-Length: 2\r\n\r\n{}`,
    );
  expect(await from('page.example')).toContain(' 403 ');
  expect(await from('127.0.0.1')).toContain(' 200 ');
});

test('a listed origin may post, and read the answer', async () => {
  const headers = { origin: 'https://panel.example' };
  const { post } = await start({ origins: [headers.origin] }, { receipt: STORED });
  expect((await post({ method: 'OPTIONS', headers })).status).toBe(204);
  const response = await post({ headers });
  expect([response.status, response.headers.get('access-control-allow-origin')]).toEqual([200, headers.origin]);
});

test('a sender past the rate is told to wait, and is served again afterwards', async () => {
  const { post, noted } = await start({ maxRate: 2 }, { receipt: STORED });
  await expect.poll(async () => (await post()).status).toBe(429);
  await noted('maxRate');
  await expect.poll(async () => (await post()).status).toBe(200);
});

test('a body that never ends is cut off, and bytes that are not HTTP are named', async () => {
  const { port, noted } = await start({ timeout: '100ms' });
  expect(await raw(port, 'POST / HTTP/1.1\r\nHost: x\r\nContent-Length: 9\r\n\r\n{"a"')).toContain(' 408 ');
  await noted('did not arrive within 100 ms {"a"');
  expect(await raw(port, '{"device":"p1"}\n')).toContain('not HTTP');
});

test('while storage is behind, a request waits', async () => {
  const { post, connections, messages } = await start({}, { receipt: STORED, onOpen: (each) => each.pause() });
  const response = post();
  await expect.poll(() => connections.length).toBe(1);
  expect(messages).toEqual([]);
  connections[0].resume();
  expect((await response).status).toBe(200);
});

test('a request whose sender gave up while it waited is not stored behind its back', async () => {
  const { post, connections, messages, closed } = await start({}, { onOpen: (each) => each.pause() });
  const patience = new AbortController();
  post({ signal: patience.signal }).catch(() => {});
  await expect.poll(() => connections.length).toBe(1);
  patience.abort();
  await expect.poll(() => closed.length).toBe(1);
  connections[0].resume();
  expect(messages).toEqual([]);
});

test('a request that is being stored when the link stops still gets its answer', async () => {
  const { post, message, link } = await start();
  const response = post();
  const { settle } = await message();
  const stopped = link.stop();
  setImmediate(() => settle());
  expect((await response).status).toBe(200);
  await stopped;
});

test.skipIf(lacks('curl', 'openssl'))('curl gets in over TLS with a token or a password, and not without', async () => {
  const { ca, server, remove } = makeCertificates();
  onTestFinished(remove);
  const secrets = { TOKEN: 'tok-123', PASSWORD: 'pä:ss' };
  const settings = { tls: server, tokenEnv: 'TOKEN', user: 'probe', passwordEnv: 'PASSWORD' };
  const { port, messages, noted } = await start(settings, { secrets, receipt: STORED });
  const curl = async (...flags) => {
    const common = ['-s', '--noproxy', '*', '--cacert', ca, '-w', '%{http_code}', '-d', '{}'];
    const { stdout } = await promisify(execFile)('curl', [...common, ...flags, `https://127.0.0.1:${port}/?t=tok-123`]);
    return stdout.slice(-3);
  };
  expect(await curl('-H', 'Authorization: Bearer tok-123', '-H', 'Expect: 100-continue')).toBe('200');
  expect(await curl('-u', 'probe:pä:ss')).toBe('200');
  expect(await curl('-u', 'other:pä:ss')).toBe('401');
  expect(await curl('-H', 'Authorization: Bearer tok-1234')).toBe('401');
  expect(await curl()).toBe('401');
  await noted('credentials are missing');
  expect(messages).toHaveLength(2);
});

test('a link whose secret is not set stays shut', async () => {
  const { port, states } = await start({ tokenEnv: 'TOKEN' });
  expect([port, states]).toEqual([undefined, ['failed: TOKEN is not set']]);
});

test.each([
  [{ user: 'a' }, 'user: needs passwordEnv'],
  [{ tokenEnv: 'a-real.token' }, 'not the secret itself'],
  [{ path: '/x{device}' }, 'must be a path'],
  [{ origins: ['*'] }, 'must be an origin'],
])('the settings %j are refused', (settings, reason) => {
  expect(problemsOf(http, { port: 0, ...settings })).toContain(reason);
});
