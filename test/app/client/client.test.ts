import { connect } from 'node:net';
import { describe, expect, it, onTestFinished } from 'vitest';
import { createClient } from '../../../core/app/client/index.ts';
import { runCli } from '../../support/cli.ts';
import { dialBreaker, listenFor, unusedPort } from '../../support/field-peers.ts';
import { startGateway } from '../../support/gateway.ts';

/** A gateway with breaker 7 online, reached through a relay that the test can cut or stall. */
async function plant() {
  const yard = await startGateway({
    links: [
      { id: 'in', kind: 'tcp-server', port: 0 },
      { id: 'down', kind: 'tcp-client', host: '127.0.0.1', port: await unusedPort() },
    ],
    devices: [
      { id: '7', model: 'breaker', link: 'in' },
      { id: '8', model: 'breaker', link: 'down' },
    ],
  });
  const breaker = await dialBreaker(yard.port('in'));
  breaker.report(7);
  await expect.poll(() => breaker.acks).toHaveLength(1);
  const api = await yard.serve();
  const relay = await listenFor((near) => {
    const far = connect(Number(new URL(api.url).port), '127.0.0.1').on('error', () => {});
    near.on('close', () => far.destroy()).on('data', (chunk) => far.write(chunk));
    far.pipe(near);
  });
  const client = createClient({ url: `http://127.0.0.1:${relay.port}`, token: api.token });
  onTestFinished(() => client.close());
  return { yard, breaker, api, relay, client, cut: () => relay.sockets.at(-1).destroy() };
}

describe('the proxy client', () => {
  it('connects on first use, and takes a command there and back', async () => {
    const { client, relay, breaker } = await plant();
    expect(relay.sockets).toEqual([]);
    expect(await client.command('7', 'switch')).toMatchObject({ outcome: 'confirmed', device: '7' });
    expect(await client.history('7', { from: new Date(0) })).toMatchObject([{ voltage: 230 }]);
    await expect(client.command('9', 'switch')).rejects.toMatchObject({ code: 'not-found' });
    expect([relay.sockets.length, breaker.commands.length]).toEqual([1, 1]);
  });

  it('learns the outcome after a lost connection, without sending again', async () => {
    const { client, breaker, cut, relay } = await plant();
    breaker.onSwitch = cut;
    const result = client.command('7', 'switch', {}, { deadline: 30_000 });
    await expect.poll(() => relay.sockets).toHaveLength(2);
    breaker.answer(breaker.commands[0], 8);
    expect((await result).outcome).toBe('confirmed');
    expect(breaker.commands).toHaveLength(1);
  });

  it("does not take another command's outcome for its own when the refusal of its key was lost", async () => {
    const { client, relay, cut } = await plant();
    await client.command('7', 'switch', {}, { key: 'k' });
    relay.sockets[0].removeAllListeners('data').once('data', cut);
    await expect(client.command('8', 'switch', {}, { key: 'k' })).rejects.toMatchObject({ code: 'conflict' });
  });

  it('names what is wrong with its address, token or deadline', async () => {
    const url = `http://127.0.0.1:${await unusedPort()}`;
    expect(() => createClient({ url: url.slice('http://'.length), token: 'x' })).toThrow(/must be a URL such as/);
    for (const token of [undefined, 'x\n']) expect(() => createClient({ url, token })).toThrow(/token is missing/);
    const sent = createClient({ url, token: 'x' }).command('7', 'switch', {}, { deadline: '3s' });
    await expect(sent).rejects.toMatchObject({ code: 'invalid' });
  });

  it('does not switch with a request that sat in a stalled connection past its deadline', async () => {
    const { client, breaker, relay } = await plant();
    await client.command('7', 'switch');
    relay.sockets[0].pause();
    const result = client.command('7', 'switch', {}, { deadline: 200 });
    setTimeout(() => relay.sockets[0].resume(), 400);
    expect((await result).outcome).toBe('not-sent');
    expect(breaker.commands).toHaveLength(1);
  });

  it('resubscribes, and tells the outcome of a started command that ended meanwhile', async () => {
    const { client, breaker, cut, yard } = await plant();
    const [outcomes, voltages, states] = [[], [], []];
    client.on('command', ({ id, outcome }) => outcomes.push([id, outcome]));
    client.on('values', ({ id, points }) => id === '7' && voltages.push(points.voltage.value));
    client.on('connection', (connected) => states.push(connected));
    breaker.onSwitch = () => {};
    const id = await client.startCommand('7', 'switch', {}, { deadline: 30_000 });
    await expect.poll(() => breaker.commands).toHaveLength(1);
    cut();
    breaker.answer(breaker.commands[0], -1);
    await expect.poll(() => outcomes).toEqual([[id, 'refused']]);
    expect(await client.outcome(id)).toEqual(await yard.call('commands.get', { id }));
    await expect.poll(() => states).toEqual([true, false, true]);
    await client.health();
    breaker.report(7, [4200, 0, 0, 0, 0]);
    await expect.poll(() => voltages).toContain(42);
  });

  it('stops a command that has not been written when its signal aborts', async () => {
    const { client, yard } = await plant();
    const cancel = new AbortController();
    const result = client.command('8', 'switch', {}, { deadline: 600_000, signal: cancel.signal });
    await expect.poll(() => yard.call('commands.list')).toHaveLength(1);
    cancel.abort();
    expect(['not-sent', 'unknown']).toContain((await result).outcome);
    await expect
      .poll(() => yard.call('commands.list'))
      .toMatchObject([{ outcome: 'not-sent', reason: 'it was cancelled' }]);
    await expect(client.devices({ signal: cancel.signal })).rejects.toMatchObject({ name: 'AbortError' });
  });

  it('says not-sent when there is no gateway, and rejects a wrong token', async () => {
    const nowhere = createClient({ url: `http://127.0.0.1:${await unusedPort()}`, token: 'x' });
    expect(await nowhere.command('7', 'switch', {}, { deadline: 500 })).toMatchObject({ outcome: 'not-sent' });
    const { api } = await plant();
    await expect(createClient({ url: api.url, token: 'x' }).command('7', 'switch')).rejects.toMatchObject({
      code: 'unauthorized',
    });
  });
});

it('switchyard send prints the outcome, tells it by its exit status, and honours a key', async () => {
  const { api, breaker } = await plant();
  const send = (...args) => runCli(['send', '--url', api.url, ...args], { SWITCHYARD_TOKEN: api.token });
  const [first, again] = [await send('7', 'switch', '--key', 'k'), await send('7', 'switch', '--key', 'k')];
  expect([first.status, JSON.parse(first.stdout).outcome, again.stdout]).toEqual([0, 'confirmed', first.stdout]);
  expect(breaker.commands).toHaveLength(1);
  expect((await send('7', 'voltage', '--value', '0')).status).toBe(2);
  expect(await send('9', 'switch')).toMatchObject({ status: 1, stderr: 'there is no device "9"\n' });
});

it('publishes an OpenAPI document of its routes', async () => {
  const { api } = await plant();
  const { openapi, paths } = await (await api.request('/api/openapi.json')).json();
  expect(openapi).toBe('3.1.0');
  expect(paths['/api/devices/{id}/history'].get.parameters).toEqual(
    expect.arrayContaining([
      expect.objectContaining({ name: 'id', in: 'path', required: true }),
      expect.objectContaining({
        name: 'limit',
        in: 'query',
        required: false,
        schema: expect.objectContaining({ maximum: 100_000 }),
      }),
    ]),
  );
  const { requestBody, responses } = paths['/api/devices/{id}/points/{name}'].put;
  expect(requestBody.content['application/json'].schema.required).toEqual(['value']);
  expect(responses[200].content['application/json'].schema.properties.outcome.enum).toEqual([
    'confirmed',
    'refused',
    'unknown',
    'not-sent',
  ]);
});
