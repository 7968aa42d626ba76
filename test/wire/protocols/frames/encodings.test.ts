import { describe, expect, it } from 'vitest';
import { BadValue } from '../../../../core/base/values/point.ts';
import { startGateway } from '../../../support/gateway.ts';
import { byteByByte, bytes, cutAt, eventsOf } from '../../framing/support.ts';
import { startLine } from './line.ts';
import { model, replyTo, valuesOf } from './support.ts';

const read = (codec, frame) => valuesOf(codec, codec.decode(frame));
const BAD = expect.any(BadValue);

describe('escapes', () => {
  const body = `
      reports: [{ name: r, fields: [{ name: data, type: bytes, length: rest }] }]
      commands: [{ name: c, fields: [{ name: data, type: bytes, length: rest }] }]`;
  const doubled = model(`
      framing: { kind: delimiter, delimiters: ["1003"] }
      escape: { 10: "1010" }
      header: [{ hex: "1002" }]
      trailer: [{ hex: "1003" }]${body}`);
  const counted = model(`
      framing: { kind: length, offset: 1, size: 2, adjust: 1 }
      escape: { 7e: 7d5e, 7d: 7d5d, 11: 7d31, 13: 7d33 }
      preamble: ffff
      header: [{ hex: 7e }, { type: uint16, role: length }]
      trailer: [{ checksum: sum8-inverted, from: body, to: body }]${body}`);
  const send = (codec, data) => codec.command('c', { data }, { device: '1', sequence: 1 }).bytes;

  it('cover lengths and checksums, which count the bytes as they were', () => {
    expect(send(doubled, '100341')).toEqual(bytes('1002 1010 03 41 1003'));
    expect(send(counted, '2311')).toEqual(bytes('ffff 7e 0002 23 7d31 cb'));
    expect(send(counted, '00'.repeat(17))).toEqual(bytes(`ffff 7e 007d31 ${'00'.repeat(17)} ff`));
  });

  it.each(Object.entries({ doubled, counted }))('%s: any data comes back, wherever the stream is cut', (_, codec) => {
    let seed = 12;
    const next = (limit) => {
      seed = (seed * 48271) % 2147483647;
      return seed % limit;
    };
    const awkward = ['10', '02', '03', '7e', '7d', '11', '13', '5e', 'ff'];
    for (let run = 0; run < 200; run++) {
      const sent = [0, 1, 2].map(() => Array.from({ length: 1 + next(20) }, () => awkward[next(9)]).join(''));
      const stream = Buffer.concat(sent.map((data) => send(codec, data)));
      for (const chunks of [[stream], byteByByte(stream), cutAt(stream, [next(99), next(99)])]) {
        expect(eventsOf(codec.framing('stream'), chunks).map((hex) => read(codec, bytes(hex)).data)).toEqual(sent);
      }
    }
  });

  it('fields are shown at their places on the wire, and an unknown escape is named', () => {
    expect(counted.describe(bytes('7e 0002 23 7d31 cb'), 'in').fields.slice(2)).toMatchObject([
      { value: '2311', start: 3, end: 6 },
      { value: 'cb', start: 6, end: 7 },
    ]);
    expect(() => counted.decode(bytes('7e 0002 23 7d99 cb'))).toThrow('7d99 is not a known escape');
    expect(() => model(`\n      framing: datagram\n      escape: { 7e: 7d02 }${body}`)).toThrow('needs one of its own');
  });
});

it("a body's offset is taken off after the checksum, and added before it", () => {
  const codec = model(`
    framing: datagram
    bodyOffset: 0x33
    header: [{ hex: "68" }]
    trailer: [{ checksum: sum8 }]
    reports:
      - name: r
        fields: [{ name: volts, type: bcd16, order: little, scale: 0.1 }, { at: 3, name: code, type: uint8 }]
        reply: { fields: [{ echo: code }] }`);
  const frame = bytes('68 3455 33 32 56');
  expect(read(codec, frame)).toEqual({ volts: 220.1, code: 255 });
  expect(replyTo(codec, frame)).toEqual(bytes('68 32 9a'));
  expect(frame).toEqual(bytes('68 3455 33 32 56'));
});

describe('items', () => {
  const tagged = (head) =>
    model(`
      framing: datagram
      reports:
        - name: r
          fields:
            - tlv: ${head}
              fields:
                - { tag: 1, name: a, type: uint16 }
                - { tag: 2, fields: [{ name: b, type: uint8 }, { name: c, type: uint8 }] }`);

  it.each([
    ['{ tag: uint8, length: uint8 }', '02020506 0901ff 01020007', { a: 7, b: 5, c: 6 }],
    ['{ tag: uint8, length: uint8 }', '010400000007 02020506', { a: BAD, b: 5, c: 6 }],
    ['{ tag: uint8, length: uint8 }', '010100 02020506', { a: BAD, b: 5, c: 6 }],
    ['{ tag: uint8, length: uint8 }', '01020007 01020008', { a: BAD }],
    ['{ tag: uint8, length: uint8, lengthFirst: true, adjust: -1 }', '03010007', { a: 7 }],
    ['{ tag: uint16 }', '00020506 00010007', { a: 7, b: 5, c: 6 }],
  ])('under %s, %s lands by its tags', (head, hex, values) => {
    expect(read(tagged(head), bytes(hex))).toEqual(values);
  });

  it('a frame whose items cannot be told apart is refused', () => {
    expect(() => read(tagged('{ tag: uint8, length: uint8 }'), bytes('01090007'))).toThrow('does not fit the frame');
    expect(() => read(tagged('{ tag: uint8 }'), bytes('090007'))).toThrow('its end is unknown');
  });

  const keyed = model(`
    framing: line
    format: text
    reports:
      - name: r
        fields:
          - pairs: { separators: [";", "&"], assign: ":" }
            fields:
              - { key: id, role: device }
              - { key: n, name: n, point: false, optional: false }
              - { key: T, fields: [{ name: t }, { text: C }] }
              - { key: H, name: h, flag: { key: HF, ok: N } }
        reply: { fields: [{ text: "ack " }, { echo: n }] }`);

  it.each([
    ['H:40;x:1&T:21.5C;id:a;n:1', { t: 21.5, h: 40 }],
    ['id:a;HH:1;n:1; T :2C;', { t: 2 }],
    ['id:a;n:1;H:40;HF:D;T:2F', { t: BAD, h: BAD }],
  ])('%s lands by its keys', (text, values) => {
    expect(read(keyed, Buffer.from(text))).toEqual(values);
  });

  it('a reply echoes an item, and a frame without its device is refused', () => {
    expect(`${replyTo(keyed, Buffer.from('n:17;id:a'))}`).toBe('ack 17\r\n');
    expect(() => read(keyed, Buffer.from('n:1;H:40'))).toThrow('the item id is missing');
  });
});

describe('several headers', () => {
  const yaml = `
    framing: { kind: length, offset: 2, size: 1 }
    header: [{ hex: "7878" }, { type: uint8, role: length }]
    reports: [{ name: short, fields: [{ name: a, type: uint8 }, { name: b, type: uint8 }] }]
    variants:
      - framing: { kind: length, offset: 2, size: 2 }
        header: [{ hex: "7979" }, { type: uint16, role: length }]
        reports: [{ name: long, fields: [{ name: c, type: uint8 }, { name: b, type: uint8 }], reply: {} }]`;

  it('each cuts and reads its own frames, into shared points', () => {
    const codec = model(yaml);
    const stream = bytes('7878 02 7979 7979 0002 0304 7878 02 0506');
    for (const chunks of [[stream], byteByByte(stream)]) {
      const messages = eventsOf(codec.framing('stream'), chunks).flatMap((hex) => codec.decode(bytes(hex)));
      expect(messages.map((message) => valuesOf(codec, message))).toEqual([
        { a: 121, b: 121 },
        { b: 4, c: 3 },
        { a: 5, b: 6 },
      ]);
    }
    expect(eventsOf(codec.framing('stream'), [bytes('00 78 7979 0002 0304')])).toEqual(['!', '797900020304']);
    expect(replyTo(codec, bytes('7979 0002 0304'))).toEqual(bytes('7979 0000'));
  });

  it('two that start alike are refused', () => {
    expect(() => model(yaml.replace('7979', '7878'))).toThrow('no other header starts with');
  });
});

it('the odd numbers of the field notes are read by settings alone', async () => {
  const line = await startLine();
  const fields = [
    { name: 'marked', type: 'int32', invalid: '0x80000000' },
    { name: 'power', type: 'int16', formula: 'value * 10 ** exponent' },
    { name: 'exponent', type: 'int8' },
    { name: 'signed', type: 'uint8', formula: 'value >= 128 ? 128 - value : value' },
    { name: 'counter', type: 'uint48' },
  ];
  const site = await startGateway({
    version: 1,
    links: [line.link],
    models: [
      { id: 'odd', protocol: 'frames', framing: { kind: 'fixed', length: 14 }, reports: [{ name: 'r', fields }] },
    ],
    devices: [{ id: 'odd', model: 'odd', link: 'line' }],
  });
  await expect.poll(line.connected, { timeout: 15_000 }).toBe(true);
  line.send(bytes('80000000 000c 02 85 010000000001'));
  await expect
    .poll(() => site.good('odd'), { timeout: 15_000 })
    .toEqual({ power: 1200, exponent: 2, signed: -5, counter: 2 ** 40 + 1 });
});
