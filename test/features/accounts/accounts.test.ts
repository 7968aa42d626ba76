import { randomBytes, scryptSync } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { request as httpRequest } from 'node:http';
import { join } from 'node:path';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { operationsByName } from '../../../core/api/perform.ts';
import { scratchFolder } from '../../support/gateway.ts';
import { openSocket, openWindow, PASSWORD, startYard } from './support.ts';

const HOUR = 3600e3;

afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllEnvs();
});

describe('the desktop window', () => {
  it('needs no sign-in until the first account, which is an engineer and signs its maker in', async () => {
    const { host } = await startYard();
    const page = openWindow(host);
    expect(await page.call('caller.get')).toEqual({ name: 'local console', role: 'engineer' });
    const add = (role) => page.call('accounts.add', { name: 'ada', role, password: PASSWORD });
    expect(await add('operator')).toEqual({ code: 'conflict', message: 'the first account must be an engineer' });
    await add('engineer');
    await expect.poll(() => page.of('caller')).toEqual([{ type: 'caller', caller: { name: 'ada', role: 'engineer' } }]);
    page.close();
    expect(await openWindow(host).call('caller.get')).toEqual({ name: 'ada', role: 'engineer' });
  });

  it('can call and hear nothing while signed out', async () => {
    const yard = await startYard({ ada: 'engineer' });
    const [page, witness] = [openWindow(yard.host), await openSocket(yard.url, await yard.tokenOf('ada'))];
    for (const listener of [page, witness]) listener.subscribe('values', 'presence', 'frames', 'health', 'audit');
    const others = [...operationsByName.keys()].filter((name) => name !== 'session.signIn');
    const answers = await Promise.all(others.map((name) => page.call(name)));
    expect(new Set(answers.map(({ code }) => code))).toEqual(new Set(['unauthorized']));
    await yard.breaker();
    await expect.poll(() => witness.of('presence')).not.toEqual([]);
    expect(page.heard.filter(({ type }) => type !== 'error')).toEqual([{ type: 'caller' }]);

    await page.call('session.signIn', { name: 'ADA ', password: PASSWORD });
    await expect.poll(() => page.of('health')).not.toEqual([]);
    await page.call('session.signOut');
    expect(await openWindow(yard.host).call('devices.list')).toMatchObject({ code: 'unauthorized' });
  });
});

describe('roles', () => {
  it('hold alike over HTTP, WebSocket and IPC', async () => {
    const yard = await startYard({ ada: 'engineer', otto: 'operator', vera: 'viewer' });
    const breaker = await yard.breaker();
    const page = openWindow(yard.host);
    for (const [name, expected] of [
      ['vera', ['forbidden', 'forbidden']],
      ['otto', ['confirmed', 'forbidden']],
    ]) {
      const token = await yard.tokenOf(name);
      await page.call('session.signIn', { name, password: PASSWORD });
      for (const { call } of [page, await openSocket(yard.url, token)]) {
        const answers = [await call('commands.send', { id: '1', name: 'switch' }), await call('accounts.list')];
        expect(answers.map(({ outcome, code }) => outcome ?? code)).toEqual(expected);
      }
      const answers = [
        await yard.http(token, 'POST /api/devices/1/commands/switch'),
        await yard.http(token, 'GET /api/accounts'),
      ];
      expect(answers.map(({ body }) => body.outcome ?? body.error.code)).toEqual(expected);
    }
    expect(breaker.commands).toHaveLength(3);
  });

  it('leave only sign-in open to anyone, and a viewer no change but to their own session', () => {
    const named = (test) => [...operationsByName].filter(([, declared]) => test(declared)).map(([name]) => name);
    expect(named(({ role }) => role === 'anyone')).toEqual(['session.signIn']);
    expect(named(({ role, audit }) => role === 'viewer' && audit)).toEqual([
      'session.signOut',
      'accounts.changePassword',
    ]);
  });

  it('change on an open socket at once, for calls and events, and stop a command that waits', async () => {
    const yard = await startYard({ ada: 'engineer', otto: 'operator' });
    const breaker = await yard.breaker();
    const token = await yard.tokenOf('otto');
    const socket = await openSocket(yard.url, token);
    socket.subscribe('audit', 'lockout');
    let giveBack;
    const lent = yard.withRawAccess({ link: 'in' }, () => new Promise((resolve) => (giveBack = resolve)));
    const waiting = [
      socket.call('commands.send', { id: '1', name: 'switch' }),
      yard.http(token, 'POST /api/devices/1/commands/switch').then(({ body }) => body),
    ];
    await expect.poll(() => yard.call('commands.list')).toHaveLength(2);
    await yard.call('tokens.add', { name: 'heard', role: 'viewer' });
    await expect.poll(() => socket.of('audit').at(-1)?.entry.action).toBe('tokens.add');

    await yard.call('accounts.change', { name: 'otto', role: 'viewer' });
    expect(await Promise.all(waiting)).toMatchObject([{ outcome: 'not-sent' }, { outcome: 'not-sent' }]);
    giveBack();
    await lent;
    expect(socket.of('caller')).toMatchObject([{ caller: { role: 'viewer' } }]);
    expect(await socket.call('commands.send', { id: '1', name: 'switch' })).toMatchObject({ code: 'forbidden' });
    await yard.call('lockouts.lock', { id: '2', note: 'x' });
    await yard.audit();
    await yard.call('lockouts.release', { id: '2' });
    await expect.poll(() => socket.of('lockout')).toHaveLength(2);
    expect(socket.of('audit').filter(({ entry }) => entry.kind === 'lockout')).toEqual([]);
    expect(breaker.commands).toEqual([]);
  });
});

describe('an open connection is closed, and its token refused, after', () => {
  it.each([
    ['its account is removed', (yard) => yard.call('accounts.remove', { name: 'ben' })],
    ['its password is set', (yard) => yard.call('accounts.change', { name: 'ben', password: 'another one' })],
    ['a sign-out', (yard, token) => yard.http(token, 'POST /api/sign-out')],
  ])('%s', async (_, end) => {
    const yard = await startYard({ ada: 'engineer', ben: 'viewer' });
    const token = await yard.tokenOf('ben');
    const socket = await openSocket(yard.url, token);
    await end(yard, token);
    expect([await yard.statusFor(token), await socket.closed]).toEqual([401, 4401]);
  });

  it('its API token is revoked, even in the middle of a request', async () => {
    const yard = await startYard();
    const breaker = await yard.breaker();
    const { token } = await yard.call('tokens.add', { name: 'scada', role: 'operator' });
    const socket = await openSocket(yard.url, token);
    expect(await socket.call('caller.get')).toEqual({ name: 'token:scada', role: 'operator' });
    const slow = httpRequest(`${yard.url}/api/devices/1/commands/switch`, {
      method: 'POST',
      headers: { authorization: `Bearer ${token}`, 'content-length': 2, expect: '100-continue' },
    });
    await once(slow, 'continue');
    await yard.call('tokens.revoke', { name: 'scada' });
    const [response] = await once(slow.end('{}'), 'response');
    expect([response.resume().statusCode, await socket.closed, breaker.commands]).toEqual([401, 4401, []]);
  });
});

describe('accounts', () => {
  it('always include an engineer, even when two are removed at once', async () => {
    const { call } = await startYard({ ada: 'engineer', eve: 'engineer' });
    const results = await Promise.allSettled(['ada', 'eve'].map((name) => call('accounts.remove', { name })));
    expect(results.map(({ status }) => status)).toEqual(['fulfilled', 'rejected']);
    await expect(call('accounts.change', { name: 'eve', role: 'operator' })).rejects.toThrow(/last engineer/);
  });

  it('cannot take a name that the journals would confuse, or a short password', async () => {
    const { call } = await startYard({ 王工: 'engineer', Ada: 'viewer' });
    const add = (name, password = PASSWORD) => call('accounts.add', { name, role: 'viewer', password });
    await expect(add('ａｄａ')).rejects.toThrow(/already/);
    await expect(add('Administrator')).rejects.toThrow(/journals use/);
    for (const name of ['token:scada', 'a\nb', 'a\u202eb', ' ']) await expect(add(name)).rejects.toThrow(/^name: /);
    await expect(add('ben', 'short')).rejects.toThrow(/at least 8/);
  });

  it('change their own password with the old one, and stay signed in only there', async () => {
    const yard = await startYard({ ada: 'engineer' });
    const [token, elsewhere] = [await yard.tokenOf('ada'), await yard.tokenOf('ada')];
    const { call } = await openSocket(yard.url, token);
    const change = (oldPassword) => call('accounts.changePassword', { oldPassword, password: 'a new password' });
    expect(await change('a guess')).toMatchObject({ code: 'forbidden' });
    const fresh = await change(PASSWORD);
    expect(await Promise.all([token, elsewhere, fresh.token].map(yard.statusFor))).toEqual([401, 401, 200]);
    expect(await call('caller.get')).toMatchObject({ name: 'ada' });
    expect((await yard.signIn('ada', 'a new password')).status).toBe(200);
  });

  it('are checked with the scrypt parameters that were stored with them', async () => {
    const folder = scratchFolder();
    const [salt, cost] = [randomBytes(16), { N: 1024, r: 4, p: 2 }];
    const hash = scryptSync(PASSWORD, salt, 32, cost).toString('base64');
    const password = { kind: 'scrypt', ...cost, salt: salt.toString('base64'), hash };
    const accounts = [{ name: 'ada', role: 'engineer', createdAt: '', createdBy: '', password }];
    mkdirSync(join(folder, 'data/state'), { recursive: true });
    writeFileSync(
      join(folder, 'data/state/accounts.json'),
      JSON.stringify({ version: 1, content: { accounts, tokens: [] } }),
    );
    expect((await (await startYard({}, { folder })).signIn('ada')).status).toBe(200);
  });

  it('stop the start when their file is damaged, rather than let everyone in', async () => {
    const { folder, stop } = await startYard({ ada: 'engineer' });
    await stop();
    writeFileSync(join(folder, 'data/state/accounts.json'), '{"version":1,"con');
    await expect(startYard({}, { folder })).rejects.toThrow(/accounts.json is damaged/);
  });

  it("are the real gateway's while the simulated plant is shown", async () => {
    const yard = await startYard({}, { site: 'version: 1\n' });
    await yard.call('demo.start');
    await yard.call('accounts.add', { name: 'ada', role: 'engineer', password: PASSWORD });
    const token = await yard.tokenOf('ada');
    expect(await yard.audit({ kind: 'account' })).toEqual([]);
    expect(await yard.audit({ kind: 'account', real: true })).toHaveLength(1);
    await yard.call('demo.stop');
    expect(await yard.statusFor(token)).toBe(200);
  });
});

describe("the administrator's token", () => {
  it('ends with the first account if it was generated', async () => {
    vi.stubEnv('SWITCHYARD_TOKEN', '');
    const yard = await startYard();
    const generated = yard.host.access.adminToken;
    const [maker, other] = [await openSocket(yard.url, generated), await openSocket(yard.url, generated)];
    await maker.call('accounts.add', { name: 'ada', role: 'engineer', password: PASSWORD });
    expect([await other.closed, await yard.statusFor(generated), yard.host.access.generated]).toEqual([
      4401,
      401,
      false,
    ]);
    expect(await maker.call('caller.get')).toMatchObject({ name: 'ada' });
    await yard.stop();
    expect(await (await startYard({}, { folder: yard.folder })).statusFor(generated)).toBe(401);
    expect(readFileSync(join(yard.folder, 'data/state/token.json'), 'utf8')).not.toContain(generated);
  });

  it('always works if it is SWITCHYARD_TOKEN', async () => {
    vi.stubEnv('SWITCHYARD_TOKEN', 'chosen');
    expect(await (await startYard({ ada: 'engineer' })).statusFor('chosen')).toBe(200);
  });
});

describe('signing in', () => {
  it('answers alike for a wrong password and an unknown name, up to and including the throttle', async () => {
    const yard = await startYard({ ada: 'engineer' });
    const guess = async (name) => {
      const answers = await Promise.all(Array.from({ length: 7 }, () => yard.signIn(name, 'a guess')));
      return answers.map(({ status, body }) => `${status} ${body.error.message.replace(/\d+/, 'N')}`).sort();
    };
    const known = await guess('ada');
    expect(known).toEqual([
      ...Array(5).fill('401 the name or the password is wrong'),
      ...Array(2).fill('429 too many wrong passwords; try again in N s'),
    ]);
    expect(await guess('nobody')).toEqual(known);
    const atTheWindow = await openWindow(yard.host).call('session.signIn', { name: 'ada', password: PASSWORD });
    expect(atTheWindow).toMatchObject({ name: 'ada' });
  });

  it('outlasts a restart and days at an open console, but not a day without use', async () => {
    const before = await startYard({ ada: 'engineer' });
    const [onShift, wentHome] = [await before.tokenOf('ada'), await before.tokenOf('ada')];
    await before.stop();
    const yard = await startYard({}, { folder: before.folder });
    expect(await yard.statusFor(wentHome)).toBe(200);
    await openSocket(yard.url, onShift);
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 72 * HOUR });
    await yard.host.access.sweep();
    expect([await yard.statusFor(onShift), await yard.statusFor(wentHome)]).toEqual([200, 401]);
  });

  it('ends after a day without use, also when the clock was set back', async () => {
    const yard = await startYard({ ada: 'engineer' });
    const token = await yard.tokenOf('ada');
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() - 1000 * HOUR });
    await yard.host.access.sweep();
    vi.setSystemTime(Date.now() + 25 * HOUR);
    await yard.host.access.sweep();
    expect(await yard.statusFor(token)).toBe(401);
  });

  it('works when the sessions cannot be saved', async () => {
    const yard = await startYard({ ada: 'engineer' });
    mkdirSync(join(yard.folder, 'data/state/sessions.json.draft'));
    expect(await yard.statusFor(await yard.tokenOf('ada'))).toBe(200);
  });
});
