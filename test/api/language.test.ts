import { once } from 'node:events';
import { expect, it, onTestFinished } from 'vitest';
import WebSocket from 'ws';
import { localize } from '../../core/api/language.ts';
import { addTranslations, msg, term } from '../../core/base/messages.ts';
import { startGateway } from '../support/gateway.ts';

addTranslations('zh', { 'test: {0} is silent': '{0} 无应答', 'test-closed': '合闸' });
const silent = msg`test: ${'pump'} is silent`;
const phrase = { key: 'test: {0} is silent', params: ['pump'] };

it('translates the fields that hold messages, and never data that reads like one', () => {
  const data = { id: silent, name: silent, note: silent, hex: silent, tags: { reason: silent }, label: silent };
  const view = { ...data, warnings: [silent, 'other'], points: { tags: { value: silent, reason: silent } } };
  const before = structuredClone(view);
  expect(localize(view, 'zh')).toEqual({
    ...data,
    warnings: ['pump 无应答', 'other'],
    phrases: { warnings: [phrase, null] },
    points: { tags: { value: silent, reason: 'pump 无应答', phrases: { reason: phrase } } },
  });
  expect(view).toEqual(before);
  expect(localize(view, undefined)).toBe(view);
  expect(localize({ reason: silent }, 'en')).toEqual({ reason: silent, phrases: { reason: phrase } });
});

it("translates the product's own labels, and not a user's or the name of a point", () => {
  const closed = term`test-closed`;
  const model = { id: 'm', name: closed, points: [{ name: closed, label: closed, labels: { true: closed } }] };
  expect(localize(model, 'zh')).toEqual(model);
  expect(localize(model, 'zh', true)).toEqual({
    id: 'm',
    name: '合闸',
    points: [{ name: closed, label: '合闸', labels: { true: '合闸' } }],
  });
});

it('tells each socket of one event in its own language, also after a switch', async () => {
  const yard = await startGateway({});
  const { url, token, request } = await yard.serve();
  const open = async (query) => {
    const headers = { Authorization: `Bearer ${token}` };
    const socket = new WebSocket(`${url.replace('http', 'ws')}/api/events?topics=fault${query}`, { headers });
    const heard = [];
    socket.on('message', (data) => heard.push(JSON.parse(data)));
    onTestFinished(() => socket.terminate());
    await once(socket, 'open');
    return { heard, send: (message) => socket.send(JSON.stringify(message)) };
  };
  const [plain, chinese, switched] = await Promise.all(['', '&language=zh', '&language=zh'].map(open));
  switched.send({ type: 'language', language: 'en' });
  switched.send({ type: 'call', id: 1, name: 'caller.get' });
  await expect.poll(() => switched.heard.splice(0)).toHaveLength(1);

  yard.gateway.events.emit('fault', { code: 'handler-failed', message: silent });
  const fault = { type: 'fault', code: 'handler-failed', message: silent };
  await expect
    .poll(() => [plain, chinese, switched].map(({ heard }) => heard))
    .toEqual([
      [fault],
      [{ ...fault, message: 'pump 无应答', phrases: { message: phrase } }],
      [{ ...fault, phrases: { message: phrase } }],
    ]);
  expect((await request('/api/query/schema?language=zh')).status).toBe(200);
  expect((await (await request('/api/devices?language=fr')).json()).error).toEqual({
    code: 'invalid',
    message: 'language: must be one of en, zh',
  });
});
