import { EventEmitter } from 'node:events';
import { expect, test, vi } from 'vitest';
import { openSession } from '../../electron/session.ts';

function connect() {
  const port = Object.assign(new EventEmitter(), { postMessage: vi.fn(), start: vi.fn(), close: vi.fn() });
  const session = { receive: vi.fn(), close: vi.fn() };
  const host = { connect: vi.fn(() => session) };
  openSession(port, host);
  return { port, session, toPage: host.connect.mock.calls[0][0], fromPage: (data) => port.emit('message', { data }) };
}

test('what a stalled page has not taken counts as backlog', () => {
  const { toPage, fromPage } = connect();
  toPage.send('12345');
  toPage.send('678');
  expect(toPage.backlog()).toBe(8);
  fromPage(5);
  expect(toPage.backlog()).toBe(3);
});

test('a page whose session was ended is told, and its late commands go nowhere', () => {
  const { port, session, toPage, fromPage } = connect();
  fromPage('early');
  toPage.close();
  fromPage('late');
  expect(port.postMessage.mock.calls).toEqual([[null]]);
  expect(session.receive.mock.calls).toEqual([['early']]);
});

test('a page that has gone ends its session', () => {
  const { port, session } = connect();
  port.emit('close');
  expect(session.close).toHaveBeenCalledOnce();
});
