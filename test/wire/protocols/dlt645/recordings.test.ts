import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { meterLine } from '../../../../core/simulators/dlt645/line.ts';
import { Meter } from '../../../../core/simulators/dlt645/meter.ts';
import { dlt645 } from '../../../../core/wire/protocols/dlt645/index.ts';
import { driverBench, fromHex, inPieces, repliesTo } from '../../../support/driver-bench.ts';
import { sharedRows } from '../../../support/shared.ts';

const rows = sharedRows('wire/dlt645.jsonl');
const row = (name) => rows.find((one) => one.name === name);
const bare = (hex) => hex.replace(/^(fe)+/, '');
const sent = (frames) => frames.map((frame) => bare(frame.toString('hex')));
const reads = rows.filter(({ di, values, response, kind }) => di && values && response && kind !== 'follow-up');

/** Each request gets the next response, a byte at a time. */
function replaying(responses, settings, password = '000000') {
  const left = [...responses];
  const responder = (send) => () => {
    for (const piece of inPieces(fromHex(left.shift() ?? ''), [1])) send(piece);
  };
  return driverBench(dlt645, responder, { passwordEnv: 'P', ...settings }, [], { P: password });
}

const pointsOf = ({ di, values }) =>
  values.map((value, index) => [`${di}:${index}`, typeof value === 'string' ? 'string' : 'float64']);

function command(bench, order) {
  return bench.client.send(dlt645.orders.prepare(dlt645.orders.settings.parse(order), bench.station));
}

function setClock(time) {
  vi.useFakeTimers({ toFake: ['Date'], now: Date.parse(`${time}Z`) });
  onTestFinished(() => vi.useRealTimers());
}

describe.skipIf(rows.length === 0)('the client against shared/wire/dlt645.jsonl', () => {
  it.each(reads)('reads $name with the built-in format', async (one) => {
    const station = one.name === 'short-address' ? 'aaaaaaaa9012' : one.address;
    const bench = replaying([one.response], { station, version: one.version });
    expect(await bench.read(...pointsOf(one))).toEqual(one.values);
    if (one.request) expect(sent(bench.asked)).toEqual([bare(one.request)]);
    if (one.unit === undefined) return;
    const { unit = '' } = dlt645.ownPoints.impliedBy(one.di, {}, bench.station);
    expect(unit).toBe(one.unit.replace('deg', '°'));
  });

  it('follows a block through three frames', async () => {
    const parts = [1, 2, 3].map((part) => row(`follow-up-${part}-of-3`));
    const bench = replaying(
      parts.map(({ response }) => response),
      { station: '123456789012' },
    );
    const tariffs = [0, 1, 2, 3, 4].map((tariff) => [`00010${tariff}00`, 'float64']);
    expect(await bench.read(...tariffs)).toEqual(parts.flatMap(({ values }) => values));
    expect(sent(bench.asked)).toEqual(parts.map(({ request }) => request));
  });

  it.each([
    ['unknown-identifier', /error 02\): it has no such data$/],
    ['no-data', /no such data/],
    ['error-many-bits', /error FE\): it has no such data; the password is wrong.*too many tariffs$/],
  ])('says %s in words', async (name, words) => {
    const { response, address, di = '00010000' } = row(name);
    const point = [di, 'float64', { own: { format: 'XX' } }];
    await expect(replaying([response], { station: address }).read(point)).rejects.toThrow(words);
  });

  it.each([
    ['reply-from-other-meter', '02010100'],
    ['reply-to-other-identifier', '02010200'],
  ])('does not take %s', async (name, identifier) => {
    const bench = replaying([row(name).response], { station: '123456789012' });
    await expect(bench.read([identifier, 'float64'])).rejects.toThrow('timed out');
    expect(sent(bench.asked)).toEqual([row(name).request]);
  });

  it('asks for the address', async () => {
    const { request, response, address } = row('read-address');
    const bench = replaying([response]);
    expect(await bench.client.identify(bench.station)).toBe(address);
    expect(bench.asked).toEqual([fromHex(request)]);
  });

  it('writes a parameter', async () => {
    const { request, response, address } = row('write-demand-period');
    const bench = replaying([response], { station: address }, '563412');
    await bench.write(['04000103', 'float64'], 15);
    expect(bench.acted).toEqual([fromHex(request)]);
  });

  it.each(['allow-close', 'close'])('sends %s', async (action) => {
    const { request, response, address, relay } = row(`relay-${action}`);
    setClock('2025-07-13T06:20:05');
    const settings = { station: address, operator: relay.operator, wakeUp: 2, zone: 'Asia/Shanghai' };
    const bench = replaying([response], settings, relay.password);
    await command(bench, { action });
    expect(bench.acted).toEqual([fromHex(request)]);
  });

  it('broadcasts the time with its seconds first', async () => {
    const { request, values } = row('broadcast-time-second');
    setClock(values[0]);
    const bench = replaying([], { station: '1', wakeUp: 0 });
    await command(bench, { action: 'set-time' }).catch(() => {});
    expect(bench.acted).toEqual([fromHex(request)]);
  });

  it('describes every frame, and never a password', () => {
    const say = (hex) => dlt645.describe(fromHex(hex), 'in');
    for (const hex of rows.flatMap(({ request, response }) => [request, response]).filter(Boolean))
      expect(say(hex).summary).toMatch(/^meter [\da]{12}: (?!control code)/);
    expect(say(row('voltage-a').response).summary).toBe('meter 123456789012: 02010100 (voltage, phase A) = 220.5 V');
    const relay = say(row('relay-close').request);
    expect(relay.summary).toBe('meter 123456789012: close the relay, valid until 2025-07-13T14:30:05');
    expect(relay.fields).toContainEqual({ name: 'password', value: '******', start: 13, end: 16 });
  });
});

describe.skipIf(rows.length === 0)('the simulator against shared/wire/dlt645.jsonl', () => {
  const answers = (meter, ...exchanges) =>
    expect(repliesTo(meterLine([meter]), ...exchanges.map(({ request }) => request)).map(bare)).toEqual(
      exchanges.map(({ response }) => bare(response)),
    );

  it.each(reads.filter(({ request, name }) => request && !/extra-byte|1997-energy-block/.test(name)))('$name', (one) =>
    answers(new Meter(one.address, String(one.version)).set(one.di.toUpperCase(), ...one.values), one),
  );

  it('makes blocks of their members, with follow-ups', () => {
    const [modern, old] = [new Meter('123456789012'), new Meter('123456789012', '1997')];
    for (const [tariff, value] of [100, 10, 20, 30, 40].entries()) {
      modern.set(`00010${tariff}00`, value);
      old.set(`901${tariff}`, value);
    }
    modern.frameSize = 8;
    answers(modern, ...rows.filter(({ name }) => name.startsWith('follow-up')));
    answers(old, row('1997-energy-block'));
  });

  it('tells its address, refuses, and takes writes and relay commands', () => {
    setClock('2025-07-13T14:30:00');
    const meter = Object.assign(new Meter('123456789012').set('04000103', 5), { password: '563412', clockOffset: 0 });
    answers(meter, row('read-address'), row('unknown-identifier'), row('write-demand-period'));
    answers(Object.assign(meter, { password: '123456' }), row('relay-allow-close'), row('relay-close'));
    expect(meter.actions).toEqual([0x1b, 0x1c]);
  });
});
