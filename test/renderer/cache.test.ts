import { MutationObserver, onlineManager, QueryObserver } from '@tanstack/react-query';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';

let gateway;
let app;

/** The console's own modules, on a bridge whose calls the test answers. */
beforeEach(async () => {
  vi.useFakeTimers();
  vi.resetModules();
  const sent = [];
  gateway = {
    calls: (name) => sent.filter((message) => message.name === name),
    cancelled: () => sent.filter(({ type }) => type === 'cancel').map(({ id }) => id),
    async say(message) {
      gateway.hear(JSON.stringify(message));
      await vi.advanceTimersByTimeAsync(0);
    },
    answer: (name, output) => gateway.say({ type: 'result', id: gateway.calls(name).at(-1).id, output }),
  };
  const switchyard = {
    connect: (hear, close) => Object.assign(gateway, { hear, close }),
    send: (json) => sent.push(JSON.parse(json)),
  };
  vi.stubGlobal('window', { switchyard });
  app = {
    ...(await import('../../renderer/gateway/cache.ts')),
    ...(await import('../../renderer/gateway/connection.ts')),
    ...(await import('../../renderer/gateway/site.ts')),
  };
  await connect();
});

afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllGlobals();
  onlineManager.setOnline(true);
});

async function connect() {
  app.reconnect();
  await vi.advanceTimersByTimeAsync(0);
  await gateway.answer('caller.get', {});
}

const KEY = [0, 'list'];

function watchList() {
  const { cache, queryOf, call } = app;
  const observer = new QueryObserver(
    cache,
    queryOf(KEY, (signal) => call('list', {}, { signal })),
  );
  return { leave: observer.subscribe(() => {}), answer: () => observer.getCurrentResult().data };
}

test('changes during a call neither cancel it nor go unseen, and make one more call', async () => {
  const list = watchList();
  for (let count = 0; count < 50; count++) {
    app.refetch(KEY);
    await vi.advanceTimersByTimeAsync(0);
  }
  expect(gateway.calls('list')).toHaveLength(1);
  await gateway.answer('list', 'before');
  expect(list.answer()).toEqual({ data: 'before' });
  expect(gateway.calls('list')).toHaveLength(2);
  await gateway.answer('list', 'after');
  expect(list.answer()).toEqual({ data: 'after' });
  expect(gateway.cancelled()).toEqual([]);
});

test('a failure stays beside the last answer until the next one, and is not retried', async () => {
  const list = watchList();
  await gateway.answer('list', 'first');
  app.refetch(KEY);
  await vi.advanceTimersByTimeAsync(0);
  await gateway.say({ type: 'error', id: gateway.calls('list')[1].id, error: { code: 'invalid', message: 'No.' } });
  await vi.advanceTimersByTimeAsync(3000);
  expect(gateway.calls('list')).toHaveLength(2);
  app.refetch(KEY);
  await vi.advanceTimersByTimeAsync(0);
  expect(list.answer()).toMatchObject({ data: 'first', error: { message: 'No.' } });
  await gateway.answer('list', 'second');
  expect(list.answer()).toEqual({ data: 'second' });
});

test('a lost gateway is no failure of a query, which is fetched again on the next connection', async () => {
  const list = watchList();
  gateway.close();
  await vi.advanceTimersByTimeAsync(0);
  expect(list.answer()).toEqual({});
  await connect();
  await gateway.answer('list', 'back');
  expect(list.answer()).toEqual({ data: 'back' });
});

test('leaving cancels the call and forgets the answer', async () => {
  const list = watchList();
  await gateway.answer('list', 'old');
  app.refetch(KEY);
  await vi.advanceTimersByTimeAsync(0);
  list.leave();
  await vi.advanceTimersByTimeAsync(1);
  expect(gateway.cancelled()).toEqual([gateway.calls('list')[1].id]);
  expect(watchList().answer()).toBeUndefined();
});

test('another role sees nothing that was fetched for the one before', async () => {
  const kept = () => JSON.stringify(app.cache.getQueriesData({}));
  app.followSite();
  await gateway.answer('caller.get', { name: 'li', role: 'engineer' });
  await gateway.answer('models.list', []);
  await gateway.answer('schemas.get', {});
  await gateway.answer('health.get', { at: new Date().toISOString(), site: { zone: 'UTC' } });
  await gateway.answer('devices.summaries', [{ id: 'feeder' }]);
  expect(app.useConnection.getState().caller).toEqual({ name: 'li', role: 'engineer' });
  expect(kept()).toContain('feeder');
  app.setCaller({ name: 'li', role: 'viewer' });
  await vi.advanceTimersByTimeAsync(1);
  expect(kept()).not.toContain('feeder');
  expect(app.useConnection.getState().caller.role).toBe('viewer');
  expect(gateway.calls('models.list')).toHaveLength(2);
});

test('a task neither waits for the network nor runs again', async () => {
  onlineManager.setOnline(false);
  const task = new MutationObserver(app.cache, { mutationFn: () => app.call('probe', {}) });
  const outcome = task.mutate().catch((error) => error.code);
  await vi.advanceTimersByTimeAsync(0);
  expect(gateway.calls('probe')).toHaveLength(1);
  gateway.close();
  await connect();
  onlineManager.setOnline(true);
  await vi.advanceTimersByTimeAsync(3000);
  expect(gateway.calls('probe')).toHaveLength(1);
  expect(await outcome).toBe('lost');
});
