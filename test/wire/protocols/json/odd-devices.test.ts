import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { formatTime } from '../../../../core/base/time.ts';
import { BadValue } from '../../../../core/base/values/point.ts';
import { resolveFraming } from '../../../../core/wire/framing/registry.ts';
import { json } from '../../../../core/wire/protocols/json/index.ts';

const compile = (model) =>
  json.compile(json.settings.parse({ points: [{ name: 't' }], ...model }), {
    framing: (given) => resolveFraming(given),
  });
const decode = (sent, model = {}, origin = undefined) =>
  compile(model).decode(Buffer.from(typeof sent === 'string' ? sent : JSON.stringify(sent)), origin);
const bad = expect.any(BadValue);
const TO = { device: 'd1', sequence: 7 };

describe('readings', () => {
  test('a bare value goes to the point at $, and a word in its place makes it bad', () => {
    const model = { points: [{ name: 'weight', path: '$' }] };
    expect(
      ['21.5', ' -3e2\r\n', '"4"', '{"value":5}', 'overload', '21,5', 'null'].map(
        (sent) => decode(sent, model)[0].values[0],
      ),
    ).toEqual([21.5, -300, 4, 5, bad, bad, bad]);
    expect(decode('007', { points: [{ name: 'code', path: '$', type: 'string' }] })[0].values).toEqual(['007']);
    expect(() => decode('21.5')).toThrow('expected a JSON object');
  });

  test('a topic names the value', () => {
    const points = [{ name: 't' }, { name: 'on', path: 'relay/0', type: 'bool' }, { name: 'p', path: 'meter.power' }];
    const at = (point, sent) => decode(sent, { points }, { point })[0];
    expect(at('t', '1.5').values).toEqual([1.5, undefined, undefined]);
    expect(at('relay/0', 'OFF').values).toEqual([undefined, false, undefined]);
    expect(at('meter', { power: 9, t: 1 }).values).toEqual([undefined, undefined, 9]);
    expect(at('t', { value: 2, ts: 1797836400 })).toMatchObject({
      values: [2, undefined, undefined],
      at: 1797836400e6,
    });
    expect(() => at('set', { t: 1 })).toThrow('the model has no point for "set"');
  });

  test('an entry chosen by its key never lands by its place', () => {
    const names = ['Tag1', 'Tag2', 'a.b c'];
    const listed = { points: names.map((name, n) => ({ name: `p${n}`, path: `values[id=${name}].v` })) };
    const bare = { points: names.map((name, n) => ({ name: `p${n}`, path: `[id="${name}"].v` })) };
    const named = {
      paths: { batch: 'values', point: 'id', value: 'v' },
      points: names.map((name, n) => ({ name: `p${n}`, path: name })),
    };
    fc.assert(
      fc.property(fc.shuffledSubarray(names, { minLength: 1 }), (sent) => {
        const values = [{ id: 'other', v: 9 }, ...sent.map((id) => ({ id, v: names.indexOf(id) }))];
        const expected = [{ values: names.map((name, n) => (sent.includes(name) ? n : undefined)) }];
        expect(decode({ values }, listed)).toMatchObject(expected);
        expect(decode(values, bare)).toMatchObject(expected);
        expect(decode({ values }, named)).toMatchObject(expected);
      }),
      { seed: 1, numRuns: 20 },
    );
  });

  test('named entries keep their own times and qualities', () => {
    const paths = { batch: 'values', point: 'id', value: 'v', time: 't', quality: 'q' };
    const entry = (v, q, second) => ({ id: 'x', v, q, t: 1797836400 + second });
    const sent = { values: [entry(1, true, 0), entry(2, true, 0), entry(0, false, 1)] };
    expect(decode(sent, { paths, points: [{ name: 'x' }] })).toMatchObject([
      { values: [1], at: 1797836400e6 },
      { values: [2], at: 1797836400e6 },
      { values: [bad], at: 1797836401e6 },
    ]);
  });

  test("the device's id is a key", () => {
    const sent = { ts: 1797836400, seq: 4, a: { t: 1 }, b: [{ ts: 1797836401, values: { t: 2 } }, { t: 3 }] };
    expect(decode(sent, { paths: { devices: '$' } })).toMatchObject([
      { device: 'a', values: [1], at: 1797836400e6 },
      { device: 'b', values: [2], at: 1797836401e6 },
      { device: 'b', values: [3], at: 1797836400e6 },
    ]);
    expect(() => decode({ all: { 'a\n': { t: 1 } } }, { paths: { devices: 'all' } })).toThrow('control character');
  });

  test('a layout inside base64 or hex', () => {
    const fields = [
      { name: 'cold', type: 'int16', scale: 0.01 },
      { name: 'wet', type: 'uint8' },
    ];
    const frames = [
      { path: 'data', when: { path: 'port', value: 2 }, fields },
      { path: 'raw', encoding: 'hex', order: 'little', fields: fields.slice(0, 1) },
    ];
    const values = (sent) => decode(sent, { frames }).map((message) => message.values);
    expect(values({ port: 2, t: -80, data: '/6Ew' })).toEqual([[-80, -0.95, 48]]);
    expect(values({ port: 3, t: -80, data: '/6Ew' })).toEqual([[-80]]);
    expect(values({ raw: 'A1 FF' })).toEqual([[undefined, -0.95, undefined]]);
    for (const data of ['/6E', '/6*Ew', 5]) expect(values({ port: 2, data })).toEqual([[undefined, bad, bad]]);
    expect(values({ raw: 'a1ffz0' })).toEqual([[undefined, bad, undefined]]);
    expect(() => compile({ frames: [{ path: 'data' }] })).toThrow('needs either fields or reports');
  });

  test('a form', () => {
    const points = [{ name: 't' }, { name: 'on', type: 'bool' }, { name: 'note', type: 'string' }];
    expect(decode('device=%E7%94%B5+1&t=-2.5&on=1&note=a%26b&__proto__=1', { points })).toMatchObject([
      { device: '电 1', values: [-2.5, true, 'a&b'] },
    ]);
    expect(decode('t=')[0].values).toEqual([bad]);
    expect(() => decode('device=%E7&t=1')).toThrow('not percent-encoded');
  });

  test('words for true and false; any other is bad', () => {
    const points = [{ name: 's', type: 'bool', trueValue: ['closed', 2], falseValue: 'open' }];
    expect(['CLOSED', 2, 'open', 'tripped', true, {}].map((s) => decode({ s }, { points })[0].values[0])).toEqual([
      true,
      true,
      false,
      bad,
      bad,
      bad,
    ]);
    expect(() => compile({ points: [{ name: 's', trueValue: 'a', falseValue: 'b' }] })).toThrow(
      'only to the type bool',
    );
  });

  test.each([
    ['YYYYMMDDhhmmss', '20260701120000', '2026-07-01T10:00:00'],
    ['YYYYMMDDhhmmss', 20260101120000, '2026-01-01T11:00:00'],
    ['DD.MM.YY hh:mm', '01.07.26 12:00', '2026-07-01T10:00:00'],
    [undefined, '2026-07-01 12:00:00', '2026-07-01T10:00:00'],
    [undefined, '2026-07-01T12:00:00+08:00', '2026-07-01T04:00:00'],
  ])('a time in Berlin as %s: %s', (pattern, ts, expected) => {
    const [{ at }] = decode({ t: 1, ts }, { time: { zone: 'Europe/Berlin', pattern } });
    expect(formatTime(at)).toBe(`${expected}.000000Z`);
  });

  test('a time that does not fit its pattern is refused', () => {
    expect(() => decode({ t: 1, ts: '20261301120000' }, { time: { pattern: 'YYYYMMDDhhmmss' } })).toThrow(
      'not a time written as',
    );
    expect(() => compile({ time: { pattern: 'hhmm' } })).toThrow('must hold');
  });
});

describe('commands from a template', () => {
  const withText = (command) =>
    compile({ commands: [{ name: 'c', arguments: [{ name: 'x', type: 'string' }], ...command }] });

  test('any text stays one value in JSON', () => {
    const codec = withText({ json: '{"id":{sequence},"to":{device},"a":{x},"b":"<{x}>","on":false}' });
    fc.assert(
      fc.property(
        fc.string({ unit: fc.constantFrom('"', '\\', '{x}', '{device}', '}', ',', '\n', '$&', '电') }),
        (x) => {
          const { bytes, id } = codec.command('c', { x }, TO);
          expect(JSON.parse(bytes)).toEqual({ id: 7, to: 'd1', a: x, b: `<${x}>`, on: false });
          expect(id).toBe('7');
        },
      ),
      { seed: 1 },
    );
    expect(codec.commands[0].unaddressed).toBeUndefined();
  });

  test('in plain text an argument is one word', () => {
    const codec = withText({ text: 'NAME {x}' });
    expect(codec.command('c', { x: 'a-1' }, TO).bytes.toString()).toBe('NAME a-1');
    for (const x of ['a;POWER ON', 'a b', 'a\n', '']) expect(() => codec.command('c', { x }, TO)).toThrow('one word');
    expect(codec.commands[0].unaddressed).toBe(true);
  });

  test('a URL that names no station is not sent for a device that has one', () => {
    const { polling } = compile({ requests: [{ name: 'all' }], commands: [{ name: 'c', url: '/on' }] });
    expect(polling.command('c', {}, {})).toBeTypeOf('function');
    expect(() => polling.command('c', {}, { station: 'm2' })).toThrow('could reach another device');
  });

  test('flags have words, and numbers no exponent', () => {
    const args = [{ name: 'on', type: 'bool', trueValue: 'ON', falseValue: 'OFF' }, { name: 'n' }];
    const codec = compile({ commands: [{ name: 'c', text: '{on} {n}', arguments: args }] });
    expect(codec.command('c', { on: false, n: 1e-7 }, TO).bytes.toString()).toBe('OFF 0.0000001');
  });

  test.each([
    [{ json: '{"a":{y}}' }, '{y} is none of'],
    [{ json: '{"a":1{x}}' }, 'cannot be read'],
    [{ json: '{"a":"\\{x}"}' }, 'cannot be read'],
    [{ text: 'ON' }, 'is not used'],
    [{ text: '{x}', json: '{x}' }, 'together with json'],
  ])('%j is refused', (command, why) => expect(() => withText(command)).toThrow(why));
});
