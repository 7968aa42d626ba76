import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { formatTime } from '../../../../core/base/time.ts';
import { BadValue } from '../../../../core/base/values/point.ts';
import { Framer } from '../../../../core/wire/framing/framer.ts';
import { json } from '../../../../core/wire/protocols/json/index.ts';
import { MalformedFrame } from '../../../../core/wire/protocols/protocol.ts';

const compile = (model = {}) => json.compile(json.settings.parse({ points: [{ name: 'temperature' }], ...model }), {});
const bytes = (sent) => Buffer.from(typeof sent === 'string' ? sent : JSON.stringify(sent));
const decode = (sent, model) => compile(model).decode(bytes(sent));
const ackOf = (sent, answer = { ok: true }, model = {}) =>
  compile(model).reply?.(decode(sent, model)[0], answer)?.toString();

describe('reports', () => {
  test('the plainest report needs no settings', () => {
    expect(decode({ device: '温度计 1', temperature: 21.5 })).toMatchObject([
      { kind: 'report', device: '温度计 1', values: [21.5], at: undefined, warning: undefined },
    ]);
    expect(decode({ device: 'p1', values: { temperature: 0 } })[0].values).toEqual([0]);
  });

  test('paths reach into a vendor envelope', () => {
    const points = [
      { name: 'volts', path: 'phases[1].u', type: 'int16', scale: 0.01 },
      { name: 'dust', path: '["pm2.5"]', quoted: true, offset: -0.1 },
      { name: 'constructor' },
    ];
    const sent = { head: { sn: 42 }, data: { phases: [{}, { u: -95 }], 'pm2.5': '0.3' } };
    const [report] = decode(sent, { points, paths: { device: '$.head.sn', values: 'data' } });
    expect(report).toMatchObject({ device: '42', values: [-0.95, 0.2, undefined] });
  });

  test('a long bare id and a 64-bit counter stay exact, also in the acknowledgement', () => {
    const sent = '{"device":89860012345678901234,"id":9007199254740993,"energy":18446744073709551615}';
    const model = { points: [{ name: 'energy', type: 'uint64' }] };
    expect(decode(sent, model)[0]).toMatchObject({ device: '89860012345678901234', values: [2n ** 64n - 1n] });
    expect(ackOf(sent, { ok: true }, model)).toBe(
      '{"ok":true,"device":"89860012345678901234","id":9007199254740993}\n',
    );
  });

  test.each([
    ['float64', '"21.5"', 'is not a number'],
    ['float64', 'null', 'sent null'],
    ['float64', '1e999', 'not a finite number'],
    ['float32', '1e39', 'does not fit float32'],
    ['int16', '32768', "outside int16's"],
    ['uint8', '1.5', 'not a whole number'],
    ['int64', '9223372036854775808', 'does not fit int64'],
    ['int64', '1e18', 'exact whole number'],
    ['bool', '2', 'not true or false'],
    ['string', '{}', 'is not text'],
    ['string', '"\\ud800"', 'half a character'],
  ])('a %s sent as %s spoils only its point', (type, sent, reason) => {
    const [report] = decode(`{"a":${sent},"b":1}`, { points: [{ name: 'a', type }, { name: 'b' }] });
    expect(report.values).toEqual([new BadValue(expect.stringContaining(reason)), 1]);
    expect(report.ack.warnings).toEqual([expect.stringContaining(reason)]);
  });

  test.each([
    ['{"device":"p1",', 'not JSON'],
    ['21.5', 'expected a JSON object'],
    ['[]', 'batch is empty'],
    ['{"device":1.5,"temperature":1}', 'not text or a whole number'],
    ['{"device":null,"temperature":1}', 'not text or a whole number'],
    ['{"device":"a\\nb","temperature":1}', 'control character'],
    ['{"device":"p1","temprature":1}', 'it has "temprature"'],
    ['{"temperature":1,"at":"2026-02-30T00:00:00Z"}', 'the time at at'],
    ['{"temperature":1,"ts":-1}', 'the time at ts'],
    ['{"temperature":1,"ts":1e30}', 'the time at ts'],
  ])('%s is refused with its cause', (sent, reason) => expect(() => decode(sent)).toThrow(reason));

  test('a bare id, or a marked message, is a heartbeat', () => {
    expect(decode({ device: 'p1', ts: 1 })[0].kind).toBe('heartbeat');
    const model = { heartbeat: { path: 'type', value: 'ping' } };
    expect(decode({ device: 'p1', type: 'ping', rssi: -70 }, model)[0].kind).toBe('heartbeat');
    expect(() => decode({ device: 'p1', type: 'pong' }, model)).toThrow('none of');
  });

  test('whatever arrives is decoded or refused as malformed', () => {
    const codec = compile({ paths: { batch: 'list' } });
    const keys = fc.constantFrom('device', 'id', 'at', 'temperature', 'values', 'list', 'replyTo', 'ok', 'error');
    const frames = fc.oneof(fc.uint8Array(), fc.dictionary(keys, fc.jsonValue({ maxDepth: 2 })).map(bytes));
    const check = (frame) => {
      let messages;
      try {
        messages = codec.decode(Buffer.from(frame));
      } catch (error) {
        return error instanceof MalformedFrame;
      }
      return messages[0].kind === 'reply' || JSON.parse(codec.reply(messages[0], { ok: true })).ok;
    };
    fc.assert(fc.property(frames, check), { seed: 2, numRuns: 1000 });
  });
});

describe("the device's own time", () => {
  test.each([
    ['1766300000.123456', {}, '.123456'],
    ['1766300000123', {}, '.123000'],
    ['1766300000123.456', {}, '.123456'],
    ['1766300000123456', {}, '.123456'],
    ['1766300000123456999', {}, '.123456'],
    ['"1766300000"', { unit: 's' }, '.000000'],
    ['"2025-12-21T14:53:20.123456+08:00"', { zone: '-05:00' }, '.123456'],
    ['"2025-12-21 14:53:20"', { zone: '+08:00' }, '.000000'],
  ])('%s is kept exactly', (sent, time, fraction) => {
    expect(formatTime(decode(`{"ts":${sent},"temperature":1}`, { time })[0].at)).toBe(
      `2025-12-21T06:53:20${fraction}Z`,
    );
  });

  test('a clock that was never set, or runs ahead, is flagged and not replaced by the present', () => {
    expect(decode({ ts: 0, temperature: 1 })[0]).toMatchObject({ at: 0, warning: expect.stringContaining('past') });
    const ts = Date.now() + 36e5;
    expect(decode({ ts, temperature: 1 })[0]).toMatchObject({
      at: ts * 1000,
      warning: expect.stringContaining('future'),
    });
    expect(decode({ ts: Date.now() - 36e5, temperature: 1 })[0].warning).toBeUndefined();
  });

  test('a device without a clock can be timed by the gateway', () => {
    const [report] = decode({ ts: 12, temperature: 1 }, { time: { clock: 'gateway' } });
    expect(report).toMatchObject({ at: undefined, warning: undefined });
  });
});

describe('batches', () => {
  test('entries take the device and time of their envelope unless they have their own', () => {
    const sent = { device: 'hub', ts: 100, rows: [{ temperature: 1 }, { device: 'p2', ts: 200, temperature: 2 }] };
    expect(decode(sent, { paths: { batch: 'rows' } })).toMatchObject([
      { device: 'hub', at: 100e6, values: [1] },
      { device: 'p2', at: 200e6, values: [2] },
    ]);
  });

  test('a bad entry spoils only itself, and the sender is told', () => {
    const sent = [7, { device: 'p1', temperature: 1 }];
    const warning = 'entry 0 was refused: expected a JSON object, not 7';
    expect(decode(sent)).toMatchObject([{ values: [1], warning }]);
    expect(JSON.parse(ackOf(sent)).warnings).toEqual([warning]);
    expect(JSON.parse(ackOf([...Array(30).fill(7), sent[1]])).warnings.at(-1)).toBe('and 20 more');
    expect(() => decode([7, 8])).toThrow('entry 1 was refused');
  });

  test('too long a batch is refused whole', () => {
    expect(() => decode([{}, {}, {}], { maxBatch: 2 })).toThrow('3 entries; the limit is 2');
  });
});

describe('commands', () => {
  const commands = [
    {
      name: 'set',
      arguments: [
        { name: 'on', type: 'bool', default: false },
        { name: 'level', type: 'uint8' },
        { name: 'total', type: 'int64', default: '9007199254740993' },
      ],
      feedback: { point: 'temperature', value: '1.50' },
    },
  ];
  const to = { device: 'p"1', sequence: 17 };

  test('zero and false are sent like any other value', () => {
    const codec = compile({ commands });
    expect(codec.commands[0].arguments.map((each) => each.default)).toEqual([false, undefined, 2n ** 53n + 1n]);
    expect(codec.commands[0].feedback.value).toBe(1.5);
    const sent = codec.command('set', { on: false, level: 0, total: 2n ** 60n }, to);
    expect(sent.id).toBe('17');
    expect(sent.bytes.toString()).toBe(
      '{"device":"p\\"1","id":"17","command":"set","arguments":{"on":false,"level":0,"total":"1152921504606846976"}}\n',
    );
    expect(() => codec.command('set', { on: true, level: 256, total: 0n }, to)).toThrow('level: 256 is outside');
    // An echo of the command must not pass for its confirmation.
    expect(() => codec.decode(sent.bytes)).toThrow('none of');
  });

  test.each([
    [{ ok: true }, undefined],
    [{ ok: false }, 'ok is false'],
    [{ ok: false, error: 'interlocked' }, 'interlocked'],
    [{ error: { code: 5, message: 'busy' } }, 'busy'],
  ])('the reply %j', (verdict, refusal) => {
    expect(decode({ replyTo: 17, ...verdict })).toMatchObject([{ kind: 'reply', id: '17', refusal }]);
    expect(ackOf({ replyTo: 17, ...verdict })).toBeUndefined();
  });

  test('a reply without a verdict confirms nothing', () => {
    expect(() => decode({ replyTo: '17', status: 'failed' })).toThrow('neither ok nor error');
  });

  test('readings that come with a reply are kept', () => {
    expect(decode({ replyTo: '17', ok: true, temperature: 3 })).toMatchObject([{ kind: 'reply', values: [3] }]);
  });

  test("a vendor's own words for commands and replies", () => {
    const paths = { id: 'head.mid', replyTo: 'head.mid', command: 'method', arguments: '$', ok: 'code', error: 'msg' };
    const model = { commands: [{ name: 'set', arguments: [{ name: 'v' }] }], paths, okValue: 0 };
    expect(JSON.parse(compile(model).command('set', { v: 1 }, to).bytes)).toEqual({
      device: 'p"1',
      head: { mid: '17' },
      method: 'set',
      v: 1,
    });
    expect(decode({ head: { mid: '17' }, code: 0, msg: 'fine' }, model)).toMatchObject([
      { id: '17', refusal: undefined },
    ]);
    expect(decode({ head: { mid: '17' }, temperature: 1 }, model)).toMatchObject([{ kind: 'report' }]);
  });
});

test('a handler adds to the acknowledgement but cannot make a failure look stored', () => {
  const ack = ackOf({ id: 'a', temperature: 1 }, { ok: false, fields: { ok: true, next: 5n } });
  expect(JSON.parse(ack)).toEqual({ ok: false, id: 'a', next: '5' });
  expect(ackOf({ temperature: 1 }, { ok: true }, { acknowledge: false })).toBeUndefined();
});

test('on a stream, lines are the same wherever the cuts fall, and no tail of a long line is read', () => {
  const stream = Buffer.from(`{"a":1}\r\n\n${' '.repeat(40)}{"tail":1}\n{"b":"é"}\n`);
  const check = (sizes) => {
    const frames = [];
    const faults = [];
    const framer = new Framer(compile({ maxSize: '32b' }).framing('stream'), {
      frame: (frame) => frames.push(frame.toString()),
      discarded: (_, reason, continued) => continued || faults.push(reason),
    });
    let at = 0;
    for (const size of [...sizes, stream.length]) {
      framer.push(stream.subarray(at, at + size));
      at += size;
    }
    expect(frames).toEqual(['{"a":1}\r\n', '{"b":"é"}\n']);
    expect(faults).toEqual(['an empty line', 'the line is longer than 32 bytes']);
  };
  fc.assert(fc.property(fc.array(fc.integer({ min: 1, max: 20 })), check), { seed: 3 });
});

test('the trace points at the bytes of each value', () => {
  const frame = Buffer.from('\ufeff{"device":"泵\\"1","x":{"a.b":[true,{}, -1e3]},"temperature":21.5}');
  const { summary, fields } = compile().describe(frame, 'in');
  expect(summary).toBe('report from 泵"1');
  expect(fields.map(({ name, value, start, end }) => [name, value, frame.toString('utf8', start, end)])).toEqual([
    ['device', '泵"1', '"泵\\"1"'],
    ['x["a.b"][0]', 'true', 'true'],
    ['x["a.b"][2]', '-1e3', '-1e3'],
    ['temperature', '21.5', '21.5'],
  ]);
});

test.each([
  [{ points: [{ name: 'a', path: 'x..y' }] }, 'must be a path'],
  [{ points: [{ name: 'a' }, { name: 'a' }] }, 'used twice'],
  [{ points: [{ name: 'a', type: 'bool', scale: 2 }] }, 'cannot have a scale'],
  [{ commands: [{ name: 'c', feedback: { point: 'x', value: 1 } }] }, 'no point "x"'],
  [{ commands: [{ name: 'c', arguments: [{ name: 'a', type: 'int8', default: 200 }] }] }, 'outside int8'],
])('the model %j is refused', (model, reason) => expect(() => compile(model)).toThrow(reason));
