import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { GatewayClient } from '../../renderer/gateway/client.ts';

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

function start() {
  const sessions = [];
  const carrier = (listener) => {
    const sent = [];
    const say = (message) => listener.message(JSON.stringify(message));
    const accept = () => {
      listener.opened();
      say({ type: 'result', id: sent[0].id, output: {} });
    };
    sessions.push({ sent, say, accept, listener });
    return { send: (json) => sent.push(JSON.parse(json)), close() {} };
  };
  const client = new GatewayClient({ carrier, probe: 'probe', onState() {} });
  client.connect();
  return { client, sessions };
}

const subscriptions = (session) => session.sent.filter(({ type }) => type === 'subscribe');

test('a command in flight when the gateway is lost is reported as possibly done, and is not sent again', async () => {
  const { client, sessions } = start();
  sessions[0].accept();
  const command = client.call('switch', {});
  sessions[0].listener.closed(false);
  await expect(command).rejects.toMatchObject({ code: 'lost' });
  await expect(client.call('switch', {})).rejects.toMatchObject({ code: 'offline' });
  await vi.advanceTimersByTimeAsync(300);
  sessions[1].accept();
  expect(client.state).toBe('open');
  expect(sessions[1].sent.filter(({ name }) => name === 'switch')).toEqual([]);
});

test('components share one subscription, which shrinks as they leave and returns after a reconnection', async () => {
  const { client, sessions } = start();
  sessions[0].accept();
  client.listen({ topic: 'values', devices: ['b', 'a'] }, () => {});
  client.listen({ topic: 'frames', frames: { link: 'x', device: '1' } }, () => {});
  const leave = [
    client.listen({ topic: 'values', devices: ['c'] }, () => {}),
    client.listen({ topic: 'frames', frames: { link: 'x' } }, () => {}),
  ];
  await vi.advanceTimersByTimeAsync(0);
  const both = { type: 'subscribe', topics: ['frames', 'values'] };
  expect(subscriptions(sessions[0]).slice(1)).toEqual([{ ...both, devices: ['a', 'b', 'c'], frames: { link: 'x' } }]);
  for (const stop of leave) stop();
  sessions[0].listener.closed(false);
  await vi.advanceTimersByTimeAsync(300);
  sessions[1].accept();
  expect(subscriptions(sessions[1])).toEqual([{ ...both, devices: ['a', 'b'], frames: { link: 'x', device: '1' } }]);
});

test('a subscription goes out before the snapshot that it keeps fresh', () => {
  const { client, sessions } = start();
  sessions[0].accept();
  client.listen({ topic: 'values' }, () => {});
  void client.call('snapshot', {});
  expect(sessions[0].sent.slice(-2)).toMatchObject([{ topics: ['values'] }, { name: 'snapshot' }]);
});

test('a gateway that freezes without closing is lost, and what its old session says later is ignored', async () => {
  const { client, sessions } = start();
  const heard = vi.fn();
  client.listen({ topic: 'values' }, heard);
  sessions[0].accept();
  await vi.advanceTimersByTimeAsync(10_000);
  expect(client.state).toBe('lost');
  sessions[0].say({ type: 'values' });
  expect(heard).not.toHaveBeenCalled();
});

test('a quiet gateway that answers the probe stays connected', async () => {
  const { client, sessions } = start();
  sessions[0].accept();
  for (let round = 0; round < 10; round++) {
    await vi.advanceTimersByTimeAsync(4000);
    expect(sessions[0].sent.at(-1).name).toBe('probe');
    sessions[0].say({ type: 'result', id: sessions[0].sent.at(-1).id });
  }
  expect([client.state, sessions.length]).toEqual(['open', 1]);
});

test('a refused token is not tried again', async () => {
  const { client, sessions } = start();
  sessions[0].listener.opened();
  sessions[0].listener.closed(true);
  await vi.advanceTimersByTimeAsync(60_000);
  expect([client.state, sessions.length]).toEqual(['signed-out', 1]);
});

test('long work reports progress and is cancelled at the gateway', async () => {
  const { client, sessions } = start();
  sessions[0].accept();
  const [controller, onProgress] = [new AbortController(), vi.fn()];
  const scan = client.call('scan', {}, { signal: controller.signal, onProgress });
  const { id } = sessions[0].sent.at(-1);
  sessions[0].say({ type: 'progress', id, progress: { done: 1, total: 9 } });
  controller.abort();
  await expect(scan).rejects.toMatchObject({ code: 'cancelled' });
  expect(onProgress.mock.calls).toEqual([[{ done: 1, total: 9 }]]);
  expect(sessions[0].sent.at(-1)).toEqual({ type: 'cancel', id });
});
