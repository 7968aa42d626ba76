import { describe, expect, it } from 'vitest';
import { formatTime } from '../../../../core/base/time.ts';
import { BadValue } from '../../../../core/base/values/point.ts';
import { bytes } from '../../framing/support.ts';
import { model, replyTo, valuesOf } from './support.ts';

const to = { device: '7', sequence: 1 };
const reporting = (fields, more = '') =>
  model(`{framing: datagram, ${more} reports: [{name: r, fields: [${fields}]}]}`);
const commanding = (fields, more = '') =>
  model(`{framing: datagram, ${more} commands: [{name: c, fields: [${fields}]}]}`);
const text = (typed) => Buffer.from(typed).toString('hex');

function read(fields, frame, more = '') {
  const codec = reporting(fields, more);
  return valuesOf(codec, codec.decode(frame));
}

describe('a value is read and written', () => {
  it.each([
    ['type: bool', '01', true],
    ['type: int8', 'fe', -2],
    ['type: int48, order: little', 'feffffffffff', -2],
    ['type: uint48', 'ffffffffffff', 2 ** 48 - 1],
    ['type: bool, trueValue: 0x55, falseValue: 0x99', '99', false],
    ['type: string, length: 3, trueValue: [ON, RUN], falseValue: OFF', '4f4e00', true],
    ['type: int24, order: little', 'feffff', -2],
    ['type: uint16, scale: 0.1, offset: -40', '0267', 21.5],
    ['type: uint32, order: CDAB', '56781234', 0x12345678],
    ['type: uint64', 'ffffffffffffffff', 2n ** 64n - 1n],
    ['type: int64, scale: 0.001', '0000000000003039', 12.345],
    ['type: float32, order: BADC', '66439a19', 230.1],
    ['type: float64', '3ff8000000000000', 1.5],
    ['type: bcd, length: 3, order: little', '563412', 123456],
    ['type: bytes, length: 2', '0aff', '0aff'],
    ['type: string, length: 4', '4f4b0000', 'OK'],
    ['type: string, length: rest, encoding: gbk', 'd6d0', '中'],
    ['type: int16, format: text, length: 5, scale: 0.1', text('-0215'), -21.5],
    ['format: text, decimals: 2', text('21.50'), 21.5],
    ['type: uint64, format: text', text('18446744073709551615'), 2n ** 64n - 1n],
    ['type: bool, format: text', text('0'), false],
    ['type: string, format: text, length: 4', text('ab  '), 'ab'],
    ['type: int16, format: hex', text('FFFE'), -2],
    ['type: uint16, format: hex, length: 3', text('0A1'), 0xa1],
    ['type: float32, format: hex, order: little', text('9A196643'), 230.1],
  ])('as {%s}', (field, hex, value) => {
    expect(read(`{name: v, ${field}}`, bytes(hex))).toEqual({ v: value });
    expect(commanding(`{name: v, ${field}}`).command('c', { v: value }, to).bytes).toEqual(bytes(hex));
  });

  it('in bits, signed and scaled', () => {
    const field = `{type: uint32, bits: [{name: top, bit: 31}, {name: trim, bit: 4, width: 4, signed: true, scale: 0.5}, {name: mode, bit: 0, width: 3}]}`;
    const values = { top: true, trim: -1.5, mode: 5 };
    expect(read(field, bytes('800000d5'))).toEqual(values);
    expect(commanding(field).command('c', values, to).bytes).toEqual(bytes('800000d5'));
    expect(() => commanding(field).command('c', { ...values, mode: 8 }, to)).toThrow('mode: 8 is above 7');
    expect(() => commanding(field).command('c', { ...values, mode: 1.5 }, to)).toThrow('does not fit 3 bits');
  });

  it('with a length that an earlier field gives', () => {
    const fields =
      '{name: size, type: uint8}, {name: note, type: string, length: size}, {skip: 1}, {type: uint8, value: 9}';
    expect(read(fields, bytes('02 6869 00 09'))).toEqual({ note: 'hi' });
    expect(commanding(fields).commands[0].arguments.map(({ name }) => name)).toEqual(['note']);
    expect(commanding(fields).command('c', { note: 'hi' }, to).bytes).toEqual(bytes('02 6869 00 09'));
  });

  it.each([
    ['type: uint8', 256, 'above 255'],
    ['type: int16, scale: 0.1', 0.25, 'not a step of 0.1'],
    ['type: uint16, format: text, length: 2', 100, 'does not fit 2 characters'],
    ['format: text, decimals: 1', 0.25, 'more than 1 decimals'],
    ['type: uint16, format: hex, length: 3', 0x1000, 'does not fit 3 hex digits'],
    ['type: string, length: 2', 'abc', 'only 2 fit'],
    ['type: uint8', undefined, 'v is needed'],
  ])('but {%s} does not round or cut %j', (field, v, message) => {
    expect(() => commanding(`{name: v, ${field}}`).command('c', { v }, to)).toThrow(message);
  });

  it.each(['12x4', '1 23', '-123'])('and %j is not hex', (typed) => {
    expect(read('{name: v, type: uint16, format: hex}', Buffer.from(typed))).toEqual({ v: expect.any(BadValue) });
  });
});

describe('text', () => {
  it('may be cut by markers, or by width', () => {
    const marked =
      '{text: "T="}, {name: t}, {text: ";H="}, {name: h}, {text: ";P=", optional: true}, {name: p, optional: true}';
    expect(read(marked, Buffer.from('T=21.5;H=40'), 'format: text,')).toEqual({ t: 21.5, h: 40 });
    expect(read(marked, Buffer.from('T=21.5;H=40;P=9'), 'format: text,')).toEqual({ t: 21.5, h: 40, p: 9 });
    const scale = '{text: "ST,GS,"}, {name: weight, length: 8}, {skip: 2}';
    expect(read(scale, Buffer.from('ST,GS,+  12.50kg'), 'format: text,')).toEqual({ weight: 12.5 });
  });

  it('reads the usual example of an NMEA sentence', () => {
    const codec = model(`
      framing: line
      format: text
      separator: ","
      header: [{ text: $ }, { name: sentence, role: type }]
      trailer: [{ text: "*" }, { checksum: xor8, from: sentence, to: body }]
      reports:
        - name: fix
          type: GPGGA
          fields: [{ repeat: 6, fields: [{ skip: field }] }, { name: satellites }, { skip: field }, { name: altitude }, { skip: rest }]`);
    const frame = Buffer.from('$GPGGA,123519,4807.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,*47');
    expect(valuesOf(codec, codec.decode(frame))).toEqual({ satellites: 8, altitude: 545.4 });
  });

  it('writes a Modbus ASCII request', () => {
    const codec = model(`
      framing: line
      format: hex
      header: [{ text: ":" }, { name: unit, type: uint8, role: device }, { type: uint8, role: type }]
      trailer: [{ checksum: modbus-ascii, from: unit }]
      commands: [{ name: read, type: 3, fields: [{ name: first, type: uint16 }, { name: count, type: uint16 }] }]`);
    expect(`${codec.command('read', { first: 107, count: 3 }, { ...to, device: '17' }).bytes}`).toBe(
      ':1103006B00037E\r\n',
    );
  });

  it('fills in and checks a length in digits, and ends lines as the trailer says', () => {
    const codec = model(`
      framing: line
      format: text
      header: [{ text: "##" }, { name: size, role: length, length: 4, to: body }]
      trailer: [{ hex: 0a }]
      reports: [{ name: r, fields: [{ name: v }], reply: { fields: [{ text: OK }] } }]`);
    expect(`${replyTo(codec, Buffer.from('##00031.5\n'))}`).toBe('##0002OK\n');
    expect(() => codec.decode(Buffer.from('##00041.5\n'))).toThrow('size is 4, but the frame gives 3');
  });

  it('tells replies apart by their words when there is no header', () => {
    const codec = model(`
      framing: { kind: delimiter, delimiters: [0d] }
      format: text
      reports: [{ name: r, fields: [{ name: v }] }]
      commands:
        - { name: tare, fields: [{ text: T }], reply: { fields: [{ text: OK }] }, refusal: { fields: [{ text: ERR }, { skip: rest }] } }`);
    expect(`${codec.command('tare', {}, to).bytes}`).toBe('T\r');
    const seen = ['OK', 'ERR 4', '12'].map((typed) => codec.decode(Buffer.from(typed)));
    expect(seen.map(({ kind, refusal }) => [kind, Boolean(refusal)])).toEqual([
      ['reply', false],
      ['reply', true],
      ['report', false],
    ]);
  });
});

describe('groups', () => {
  it('become numbered points, and leave out those that a frame lacks', () => {
    const counted =
      '{name: n, type: uint8}, {repeat: n, max: 3, first: 0, fields: [{name: "cell{n}Volts", type: uint8}]}, {name: sum, type: uint8}';
    expect(reporting(counted).points.map(({ name }) => name)).toEqual([
      'cell0Volts',
      'cell1Volts',
      'cell2Volts',
      'sum',
    ]);
    expect(read(counted, bytes('02 0a 0b 15'))).toEqual({ cell0Volts: 10, cell1Volts: 11, sum: 21 });
    const rest = '{repeat: rest, max: 3, fields: [{name: t}]}';
    expect(read(rest, Buffer.from('1 2'), 'format: text, separator: " ",')).toEqual({ t1: 1, t2: 2 });
    expect(() => read(rest, Buffer.from('1 2 3 4'), 'format: text, separator: " ",')).toThrow('follow the last field');
  });

  it("become the readings of a concentrator's meters, and an empty one is a sign of life", () => {
    const codec = reporting(
      '{repeat: rest, max: 9, as: readings, fields: [{role: device, type: uint8}, {name: v, type: uint8}]}',
      'header: [{role: device, type: uint8}],',
    );
    expect(codec.decode(bytes('63 010a 020b')).map(({ device, values }) => [device, ...values])).toEqual([
      ['1', 10],
      ['2', 11],
    ]);
    expect(codec.decode(bytes('63'))).toMatchObject({ kind: 'heartbeat', device: '99' });
  });

  it("become samples at even steps from the frame's time", () => {
    const codec = reporting(
      '{role: time, type: uint32}, {repeat: 2, as: readings, every: 15m, fields: [{name: v, type: uint8}]}',
    );
    expect(codec.decode(bytes('65e11a80 01 02')).map(({ at }) => formatTime(at).slice(0, 16))).toEqual([
      '2024-03-01T00:00',
      '2024-03-01T00:15',
    ]);
    expect(() => codec.decode(bytes('00000000 01 02'))).toThrow('not plausible');
  });
});

describe("the device's own time", () => {
  it.each([
    ['type: uint32', '65e11a80'],
    ['type: uint64, unit: ms', '0000018df74f8400'],
    ['type: uint32, epoch: 2024-02-29', '00015180'],
    ['type: bcd, length: 6, pattern: ssmmhhDDMMYY, zone: "-05:00"', '000019290224'],
    ['type: bytes, length: 6, pattern: YYYYMMDDhhmm, order: little', 'e807 03 01 00 00'],
    ['format: text, pattern: "DD/MM/YY hh:mm:ss.SSS"', text('01/03/24 00:00:00.000')],
    ['format: text, zone: "+08:00"', text('2024-03-01 08:00:00')],
    ['format: text, zone: "+08:00"', text('2024-03-01T01:00:00+01:00')],
  ])('is read and written as {%s}', (field, hex) => {
    const codec = reporting(`{role: time, ${field}}`);
    expect(formatTime(codec.decode(bytes(hex)).at)).toBe('2024-03-01T00:00:00.000000Z');
    const before = Date.now();
    const now = codec.decode(commanding(`{role: time, ${field}}`).command('c', {}, to).bytes).at / 1000;
    expect(now).toBeGreaterThan(before - 60_001);
    expect(now).toBeLessThanOrEqual(Date.now());
  });

  it('gives way to the time of arrival, with a warning, when its clock was never set', () => {
    const message = reporting('{role: time, type: uint32}, {name: v, type: uint8}').decode(bytes('0000003c 05'));
    expect(message).toMatchObject({ at: undefined, values: [5], warning: expect.stringContaining('1970-01-01T00:01') });
  });
});

describe('the header', () => {
  const codec = model(`
    framing: datagram
    header:
      - { name: direction, hex: 01, send: 00 }
      - { name: version, skip: 1 }
      - { name: signal, type: int8, unit: dBm }
      - { name: kind, type: uint8, role: type }
      - { name: messageId, type: uint8, role: id }
    reports:
      - { name: short, type: 1, fields: [{ name: v, type: uint8 }], reply: {} }
      - { name: long, type: 1, fields: [{ name: v, type: uint16 }] }
    commands:
      - { name: open, type: 2, reply: { type: 9 }, feedback: { point: v, value: 0 } }
      - { name: close, type: 3, reply: { type: 9 } }
      - { name: reboot, type: 4, reply: {}, match: order }`);

  it('holds points too, and is copied into the reply but for what differs by direction', () => {
    expect(valuesOf(codec, codec.decode(bytes('01 07 b0 01 2a 05')))).toEqual({ signal: -80, v: 5 });
    expect(replyTo(codec, bytes('01 07 b0 01 2a 05'))).toEqual(bytes('00 07 b0 01 2a'));
  });

  it('may give two sizes of report one type, and one point', () => {
    expect(codec.decode(bytes('01 07 b0 01 2a 0100'))).toMatchObject({ type: 'long', values: [-80, 256] });
  });

  it('wraps a one-byte message id past zero, unless replies are matched in order', () => {
    expect([255, 256, 511].map((sequence) => codec.command('open', {}, { ...to, sequence }).id)).toEqual([
      '255',
      '1',
      '1',
    ]);
    expect([codec.command('reboot', {}, to).id, codec.decode(bytes('01 00 00 04 01')).id]).toEqual([
      undefined,
      undefined,
    ]);
    expect(codec.commands[0].feedback).toEqual({ point: 'v', value: 0 });
  });
});
