import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { websocket } from '../../../../core/wire/links/websocket/index.ts';
import { makeCertificates } from '../../../support/certificates.ts';
import { problemsOf, STORED, startHeld } from '../../../support/held-host.ts';
import { lacks } from '../../../support/tools.ts';

const listen = (settings = {}, options = { receipt: STORED }) =>
  startHeld(websocket, { port: 0, ...settings }, options);

async function dial(port, { path = '/', protocols = [], ...options } = {}) {
  const device = new WebSocket(`ws://127.0.0.1:${port}${path}`, protocols, options);
  onTestFinished(() => device.terminate());
  await once(device, 'open');
  return device.on('error', () => {});
}

test('text is answered with text and binary with binary, for the device that the path names', async () => {
  const { port, message } = await listen({ path: '/d/{device}' });
  const device = await dial(port, { path: '/d/泵' });
  for (const [index, binary] of [false, true].entries()) {
    device.send('ab', { binary });
    const received = await message(index + 1);
    expect(received).toMatchObject({ text: 'ab', device: '泵' });
    received.connection.write(Buffer.from('ok'));
    expect(await once(device, 'message')).toEqual([Buffer.from('ok'), binary]);
  }
});

test('too large a message ends only its own connection', async () => {
  const { port, noted, message } = await listen({ maxSize: '1KB' });
  const [big, other] = [await dial(port), await dial(port)];
  big.send('x'.repeat(1025));
  expect((await once(big, 'close'))[0]).toBe(1009);
  await noted('larger than 1024 bytes');
  other.send('fine');
  expect((await message()).text).toBe('fine');
});

test('a peer that answers no ping is dropped, unless it was the gateway that stopped reading', async () => {
  const { port, closed, connections, messages, message } = await listen(
    { ping: '100ms' },
    { onOpen: (each) => connections.length === 1 && each.pause() },
  );
  const waiting = await dial(port);
  waiting.send('held');
  await dial(port, { autoPong: false });
  await expect.poll(() => closed).toEqual(['the peer did not answer a ping within 100 ms']);
  expect(messages).toEqual([]);
  connections[0].resume();
  expect((await message()).text).toBe('held');
});

test('a peer that does not read is dropped', async () => {
  const { port, connections, closed } = await listen();
  (await dial(port)).pause();
  let writes = 0;
  while (writes < 1000 && connections[0].write(Buffer.alloc(2 ** 18))) writes++;
  await expect.poll(() => closed[0]).toContain('does not read');
});

test('pages and wrong credentials are refused before the upgrade', async () => {
  const { port, noted, connections } = await listen({ tokenEnv: 'TOKEN' }, { secrets: { TOKEN: 'tok-123' } });
  const headers = { authorization: 'Bearer tok-123' };
  await expect(dial(port)).rejects.toThrow('401');
  await expect(dial(port, { protocols: ['bearer', 'wrong'] })).rejects.toThrow('401');
  await expect(dial(port, { headers, origin: 'https://news.example' })).rejects.toThrow('403');
  expect((await fetch(`http://127.0.0.1:${port}/`)).status).toBe(426);
  await noted('a web page at https://news.example');
  expect(connections).toEqual([]);
  await dial(port, { headers });
  expect((await dial(port, { protocols: ['bearer', 'tok-123'] })).protocol).toBe('bearer');
});

test('a message that is being stored when the link stops is still acknowledged', async () => {
  const { port, message, link } = await listen({}, {});
  const device = await dial(port);
  device.send('reading');
  const { connection, settle } = await message();
  const [answer, goodbye, stopped] = [once(device, 'message'), once(device, 'close'), link.stop()];
  connection.write(Buffer.from('ack'), { purpose: 'reply' });
  settle();
  expect([String((await answer)[0]), (await goodbye)[0]]).toEqual(['ack', 1001]);
  await stopped;
});

test('dialling out: the first message is not missed, and nothing is kept for the next connection', async () => {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  onTestFinished(() => server.close());
  await once(server, 'listening');
  const received = [];
  server.on('connection', (peer, request) =>
    peer.on('message', (bytes) => received.push(String(bytes))).send(request.url),
  );
  const url = `ws://127.0.0.1:${server.address().port}/feed`;
  const options = { secrets: { TOKEN: 'tok-123' }, receipt: STORED };
  const { message, closed } = await startHeld(websocket, { url, tokenEnv: 'TOKEN', tokenParameter: 'token' }, options);
  const first = await message();
  expect(first.text).toBe('/feed?token=tok-123');
  for (const peer of server.clients) peer.terminate();
  await expect.poll(() => closed.length).toBe(1);
  expect(first.connection.write(Buffer.from('late'), { purpose: 'command' })).toBe(false);
  (await message(2)).connection.write(Buffer.from('now'), { purpose: 'command' });
  await expect.poll(() => received).toEqual(['now']);
});

test.skipIf(lacks('openssl'))('dialling out over TLS says what is wrong until it is right', async () => {
  const { ca, server, remove } = makeCertificates();
  onTestFinished(remove);
  const secrets = { RIGHT: 'pass-1', WRONG: 'pass-2' };
  const { port } = await listen({ tls: server, user: 'a', passwordEnv: 'RIGHT' }, { secrets });
  const start = (more) => startHeld(websocket, { url: `wss://127.0.0.1:${port}`, user: 'a', ...more }, { secrets });
  await (await start({ passwordEnv: 'RIGHT' })).stated('name the authority in tls.ca');
  await (await start({ passwordEnv: 'WRONG', tls: { ca } })).stated('refused the credentials');
  await (await start({ passwordEnv: 'RIGHT', tls: { ca } })).stated('connected');
});

test.each([
  [{}, 'either a url to dial or a port'],
  [{ url: 'ws://a:hunter2@host' }, 'name the password with passwordEnv'],
  [{ url: 'ws://host/?access_token=hunter2' }, 'name it with tokenEnv'],
  [{ url: 'http://host' }, 'ws://host:port'],
  [{ url: 'ws://host', tls: true }, 'tls: needs a wss:// url'],
  [{ port: 1, pnig: '1s' }, 'pnig'],
])('the settings %j are refused', (settings, reason) => {
  expect(problemsOf(websocket, settings)).toContain(reason);
  expect(problemsOf(websocket, settings)).not.toContain('hunter2');
});
