// Protocols whose devices report by themselves: a frame is decoded, answered and described.

import { BadValue, fitValue, type Reading, type ValueKind } from '../../../core/base/values/point.ts';
import { parseSiteText } from '../../../core/site/yaml.ts';
import { Framer } from '../../../core/wire/framing/framer.ts';
import { resolveFraming } from '../../../core/wire/framing/registry.ts';
import { breakerModel } from '../../../core/wire/protocols/frames/breaker.ts';
import { frames } from '../../../core/wire/protocols/frames/index.ts';
import { json } from '../../../core/wire/protocols/json/index.ts';
import { withCrc } from '../../../core/wire/protocols/modbus/crc.ts';
import { type Codec, MalformedFrame } from '../../../core/wire/protocols/protocol.ts';
import type { Format } from '../mutate-bytes.ts';
import { anyOf, ensure, ensureDescribes, ensureMeant, fromHex, fromText, readDoc, type Target } from '../target.ts';

export interface Sample extends Format {
  readonly model: Record<string, unknown>;
}

const yaml = (text: string) => parseSiteText(text).raw as Record<string, unknown>;
const example = (name: string) => yaml(readDoc(`examples/frames-${name}.yaml`)).models[0];

function sample(model, seeds: Buffer[], repair?: Format['repair'], words?: Buffer[]): Sample {
  for (const seed of seeds) repair?.(seed);
  return { model, seeds, repair, words };
}

const SERIAL_AND_ID = '2a00000000000000 0700000000000000';
const SENTENCE_WORDS = fromText(',', '*', '$', '-', '.', 'e9', 'WX', 'RES', 'PING', 'OK');

export const FRAMES_SAMPLES: Record<string, Sample[]> = {
  breaker: [
    sample(
      breakerModel,
      fromHex(
        ...['01 e4590000 0e060000 702b0500 3c4dfeff a1ff', '02 08000000', '02'].map(
          (rest) => `00000000 ${SERIAL_AND_ID} ${rest}`,
        ),
      ),
      (frame) => frame.length >= 4 && frame.writeUInt32LE(frame.length - 4),
    ),
  ],
  counter: [
    sample(
      example('counter'),
      fromHex(`${SERIAL_AND_ID} 01000000 ffffffffffffff7f`, `${SERIAL_AND_ID} ${'00'.repeat(12)}`),
    ),
  ],
  'water meter': [
    sample(
      example('water-meter'),
      fromHex(...['81 00 67452301 d700 05', '84 00', 'c4 00 01'].map((rest) => `68 785634120000 ${rest} 00 16`)),
      (frame) => {
        frame[8] = frame.length - 11;
        frame[frame.length - 2] = frame.subarray(0, -2).reduce((sum, byte) => sum + byte, 0);
      },
    ),
  ],
  weather: [
    sample(
      example('weather'),
      fromText('$WX,roof-1,17,21.5,48,NE*00', '$PING,a,3*00', '$RES,roof-1,002,OK*00'),
      (frame) => {
        const check = frame.subarray(1, -3).reduce((xor, byte) => xor ^ byte, 0);
        if (frame.length > 3) frame.write(`*${check.toString(16).padStart(2, '0')}`, frame.length - 3);
      },
      SENTENCE_WORDS,
    ),
  ],
  logger: [
    sample(
      example('logger'),
      fromHex(
        ...['02 240301080000 00d7 ffce 240301081500 00d8 ffcf', '00'].map(
          (records) => `aa55 0000 0a0b0c0d 01 b4 ${records} 2a 0000`,
        ),
      ),
      (frame) => {
        if (frame.length < 6) return;
        frame.writeUInt16BE(frame.length - 4, 2);
        withCrc(frame.subarray(2, -2)).copy(frame, 2);
      },
    ),
  ],
  'escapes, items and headers': [
    sample(
      yaml(`
        id: tagged
        protocol: frames
        framing: { kind: delimiter, delimiters: [7e] }
        escape: { 7e: 7d02, 7d: 7d01 }
        bodyOffset: 0x33
        header: [{ hex: 7e }, { name: kind, type: uint8, role: type, point: true }]
        trailer: [{ hex: 7e }]
        reports:
          - name: sized
            type: [1, 2]
            fields:
              - { at: 1, name: size, type: uint8 }
              - tlv: { tag: uint8, length: int8 }
                length: size
                fields:
                  - { tag: 1, name: a, type: uint48 }
                  - { tag: 2, fields: [{ name: b, type: bool, trueValue: 0x55, falseValue: 0x99 }, { name: c, type: string, length: rest }] }
            reply: { fields: [{ echo: size }], type: 0x7e }
          - { name: unsized, type: 3, fields: [{ tlv: { tag: uint8 }, fields: [{ tag: 1, name: d, type: int16 }, { tag: 2, role: device, type: uint8 }] }] }
          - { name: fault, type: 4, noValue: true }
        variants:
          - framing: { kind: length, offset: 1, size: 1, max: 64 }
            header: [{ hex: aa }, { type: uint8, role: length }]
            trailer: []
            reports: [{ name: counted, fields: [{ name: d, type: int16 }, { name: e, type: bytes, length: rest }] }]`),
      fromHex(
        '7e 01 33 3f 3439 33333333 7d02 7d01 3535 88 94 7e',
        '7e 03 34 3233 35 3a 7e',
        '7e 04 7e',
        'aa 03 7d02 33 7d01',
      ),
      undefined,
      fromHex('7d', '7e', '7d01', 'aa', '33'),
    ),
    sample(
      yaml(`
        id: keyed
        protocol: frames
        framing: line
        format: text
        preamble: "20"
        header: [{ text: "##" }]
        reports:
          - name: pairs
            fields:
              - pairs: { separators: [";", "&&"] }
                fields:
                  - { key: MN, role: device }
                  - { key: QN, name: serial, type: string, optional: false }
                  - { key: T, fields: [{ role: time, length: 12, pattern: YYYYMMDDhhmm, zone: Europe/Berlin }, { skip: rest }] }
                  - { key: a, name: a, flag: { key: aF, ok: N } }
                  - { key: b, fields: [{ name: b, padded: true }, { text: " kg" }] }
            reply: { fields: [{ text: "QN=" }, { echo: serial }] }`),
      fromText('##QN=1;MN=x;CP=&&T=20251026023000;a=1.5;aF=N;b=  2 kg&&', '##a=1;aF=D;MN=y;QN=22'),
      undefined,
      fromText(';', '&&', '=', 'MN=', 'a=', ' '),
    ),
  ],
  'other fields': [
    sample(
      yaml(`
        id: binary
        protocol: frames
        framing: datagram
        header: [{ name: way, hex: 01, send: 00 }, { name: kind, type: uint8, role: type }, { name: unit, type: string, length: 2, role: device }]
        reports:
          - name: numbers
            type: 1
            fields:
              - { name: a, type: float32, order: BADC }
              - { name: b, type: float64, scale: 10 }
              - { name: c, type: int24, offset: -40 }
              - { name: d, type: bcd, length: 9 }
              - { type: uint16, bits: [{ name: e, bit: 15 }, { name: f, bit: 4, width: 4, signed: true, scale: 0.5 }] }
              - { name: g, type: bool, optional: true }
            reply: { fields: [{ echo: c }, { role: time, type: uint32 }] }
          - name: texts
            type: 2
            fields: [{ name: size, type: int8 }, { name: h, type: string, length: size, encoding: gbk }, { name: i, type: bytes, length: rest }]
            reply: { fields: [{ name: result, type: uint8, role: status, ok: 0, failed: 1 }] }
          - name: samples
            type: 3
            fields:
              - { role: time, type: uint64, unit: ms }
              - { repeat: rest, max: 9, as: readings, every: 15m, fields: [{ name: j, type: uint8, invalid: 255 }] }
          - name: meters
            type: 4
            fields:
              - { name: n, type: uint8 }
              - repeat: n
                max: 4
                as: readings
                fields: [{ role: device, type: uint8 }, { role: time, type: bytes, length: 6, pattern: YYYYMMDDhhmm }, { name: k, type: uint8 }]
          - { name: since, type: 5, fields: [{ role: time, type: int32, epoch: 2024-02-29 }, { type: uint8, value: 9 }, { name: l, type: uint64 }] }
        commands:
          - name: label
            type: 6
            match: order
            fields: [{ name: size, type: uint8 }, { name: note, type: string, length: size }]
            reply: {}
            feedback: { point: c, value: 0 }`),
      fromHex(
        '01 01 6131 66439a19 3ff8000000000000 fffffe 001234567890123456 80d0 01',
        '01 02 6131 02 d6d0 0aff',
        '01 03 6131 0000018df74f8400 01 02 ff',
        '01 04 6131 02 01 07e803010000 0a 02 07e803010015 0b',
        '01 05 6131 00015180 09 ffffffffffffffff',
        '01 06 6131',
      ),
    ),
    sample(
      yaml(`
        id: text
        protocol: frames
        framing: { kind: delimiter, delimiters: [0d] }
        format: text
        separator: ";"
        header: [{ name: unit, role: device }, { name: number, role: id }]
        reports:
          - name: marked
            fields: [{ text: "T=" }, { name: a }, { text: "H=" }, { name: b, type: int64 }, { text: "P=", optional: true }, { name: c, optional: true }]
            reply: { fields: [{ echo: a }, { text: OK }] }
          - { name: timed, fields: [{ text: "@" }, { role: time, zone: "+08:00" }, { name: d, type: bool }, { skip: field }, { name: e, type: bytes }] }
          - { name: dated, fields: [{ text: "#" }, { role: time, pattern: "DD/MM/YY hh:mm:ss.SSS" }, { repeat: rest, max: 3, fields: [{ name: f }] }] }
        commands:
          - { name: tare, fields: [{ text: T }], reply: { fields: [{ text: OK }] }, refusal: { fields: [{ text: ERR }, { skip: rest }] } }`),
      fromText(
        'a;1T=21.5H=40P=9',
        'a;2@2024-03-01 08:00:00;on;x;0aff',
        'a;3#01/03/24 00:00:00.000;1;2',
        'a;4OK',
        'a;5ERR 4',
      ),
      undefined,
      fromText(';', 'T=', '@', '#', 'Z', '+01:00', '-', '.', 'e9'),
    ),
    sample(
      yaml(`
        id: hex
        protocol: frames
        framing: line
        format: hex
        header: [{ text: ":" }, { name: unit, type: uint8, role: device }, { name: size, type: uint8, role: length, to: body }]
        trailer: [{ checksum: crc, crc: { width: 8, poly: 1 }, from: unit }]
        reports:
          - name: values
            fields: [{ name: a, type: int16 }, { name: b, type: float32, order: little }, { name: c, type: uint16, length: 3 }, { name: d, type: string, length: rest }]
            reply: {}`),
      fromText(':1100FFFE9A1966430A1686900'),
      (frame) => {
        if (frame.length < 7) return;
        const digits = (value: number): string => (value & 255).toString(16).padStart(2, '0');
        frame.write(digits(frame.length - 7), 3);
        // A CRC of 8 bits with the polynomial 1 is the XOR of its bytes.
        frame.write(digits(frame.subarray(1, -2).reduce((xor, byte) => xor ^ byte, 0)), frame.length - 2);
      },
    ),
  ],
};

export const JSON_WORDS = fromText(
  ...['{', '}', '[', ']', ',', ':', '""', '{}', '[]', 'null', 'true', '-', '.', 'e', '\\u0000', '\\ud800'],
  ...['"a":[],', '"toString":0,', '"__proto__":{},', '{"toString":0}'],
);

export const JSON_SAMPLES: Sample[] = [
  sample(
    yaml(`
      id: probe
      protocol: json
      points: [{ name: t }, { name: n, type: uint64 }, { name: on, type: bool }, { name: s, type: string }, { name: k, type: int16, scale: 0.1 }]
      commands: [{ name: set, arguments: [{ name: to, type: uint8, default: 1 }], feedback: { point: on, value: true } }]`),
    fromText(
      '{"device":"p1","id":7,"t":21.5,"n":18446744073709551615,"on":true,"s":"é","k":-95}',
      '[{"device":1,"ts":1735689600,"t":1},{"at":"2024-12-31T23:59:59.5+08:00","values":{"t":2}}]',
      '{"device":"p1","replyTo":"7","ok":false,"error":{"message":"no"}}',
      '{"device":"p1"}',
    ),
    undefined,
    JSON_WORDS,
  ),
  sample(
    yaml(`
      id: nested
      protocol: json
      paths: { device: head.sn, time: time, batch: rows, values: data }
      time: { unit: ms, zone: "+08:00" }
      heartbeat: { path: kind, value: ping }
      points: [{ name: v, path: "phases[0].v", type: float32, quoted: true }]`),
    fromText(
      '{"head":{"sn":"a"},"time":"1735689600000","rows":[{"data":{"phases":[{"v":"230.1"}]}},{"kind":"ping"}]}',
      '{"time":"2025-01-01 08:00","data":{"phases":[{"v":"1e3"}]}}',
    ),
    undefined,
    JSON_WORDS,
  ),
  sample(
    yaml(`
      id: keyed
      protocol: json
      paths: { devices: $ }
      time: { zone: Europe/Berlin, pattern: YYYYMMDDhhmmss }
      points: [{ name: a, path: "tags[id=T1].v" }, { name: b, type: bool, trueValue: "ON", falseValue: "OFF" }]
      frames:
        - { path: data, when: { path: port, value: 2 }, fields: [{ name: c, type: int16 }, { name: d, type: uint8 }] }
        - { path: raw, encoding: hex, fields: [{ name: c, type: int16 }] }`),
    fromText(
      '{"m1":{"ts":"20250101080000","tags":[{"id":"T1","v":7}],"b":"ON"},"m2":[{"port":2,"data":"/6Ew","raw":"a1ff"}]}',
    ),
    undefined,
    JSON_WORDS,
  ),
  sample(
    yaml(
      '{ id: named, protocol: json, paths: { point: n, value: v, quality: q }, points: [{ name: t }, { name: s, type: string }] }',
    ),
    fromText('[{"n":"t","v":1,"q":true},{"n":"s","v":"x"}]', 'device=%E7%94%B5+1&t=-2.5&s=a%26b'),
    undefined,
    [...JSON_WORDS, ...fromText('&', '=', '%', '%ff', '+')],
  ),
  sample(yaml('{ id: bare, protocol: json, points: [{ name: t, path: $ }] }'), fromText('21.5', '{"value":1}')),
];

function codecOf({ id: _id, protocol, description: _description, ...settings }: Sample['model']): Codec {
  const { compile, settings: schema } = protocol === 'json' ? json : frames;
  return compile(schema.parse(settings), { framing: (setting) => resolveFraming(setting) });
}

function checkValue(value: Reading, kind: ValueKind): void {
  if (value instanceof BadValue) return ensureMeant(value.reason);
  const fits = value === undefined || !(fitValue(kind, value) instanceof BadValue);
  // The gateway turns too long a text and too large a number into a bad value.
  ensure(fits || typeof value === { text: 'string', number: 'number' }[kind], "a value is not of its point's kind");
}

/** Decodes a frame and answers it, as the gateway does. */
export function receive(codec: Codec, frame: Buffer, stored: boolean): Buffer | undefined {
  const messages = [codec.decode(frame)].flat();
  ensure(messages.length > 0, 'a frame gave no message');
  for (const { at, id, values, warning } of messages) {
    ensure(at === undefined || Number.isSafeInteger(at), 'a time is not a whole number of microseconds');
    ensure(id === undefined || typeof id === 'string', 'a message id is not text');
    if (warning !== undefined) ensureMeant(warning);
    for (const [index, value] of values?.entries() ?? []) checkValue(value, codec.points[index].kind);
  }
  return codec.reply?.(messages[0], { ok: stored }, frame);
}

function targetsOf(name: string, samples: Sample[]): Target[] {
  const lanesOf = () =>
    samples.map((format) => {
      const codec = codecOf(format.model);
      const sink = { frame: (frame: Buffer) => codec.describe(frame, 'in'), discarded() {} };
      const replies = format.seeds.flatMap((seed) => receive(codec, seed, true) ?? []);
      return { format, codec, replies, framer: new Framer(codec.framing('stream'), sink) };
    });
  const decoder: Target = {
    name: `decoder ${name}`,
    refuses: anyOf(MalformedFrame),
    start() {
      const lanes = lanesOf();
      return (source) => {
        const { codec, format, framer } = source.random.pick(lanes);
        const frame = source.bytes(format);
        // A definition's framer reads its checksums, to tell a frame from a false start.
        if (format.model.protocol === 'frames' && source.random.oneIn(16)) framer.push(frame);
        receive(codec, frame, !source.random.oneIn(4));
        return true;
      };
    },
  };
  const describer: Target = {
    name: `describer ${name}`,
    refuses: (error) =>
      error instanceof MalformedFrame || error.message.startsWith('not JSON') || /^JSON is nested/.test(error.message),
    start() {
      const lanes = lanesOf();
      return (source) => {
        const { codec, format, replies } = source.random.pick(lanes);
        const outgoing = replies.length > 0 && source.random.oneIn(4);
        const frame = source.bytes(format, outgoing ? source.random.pick(replies) : undefined);
        const description = codec.describe(frame, outgoing ? 'out' : 'in');
        ensureDescribes(description, frame);
        return description.fields.at(-1)?.end >= frame.length - 3;
      };
    },
  };
  return [decoder, describer];
}

export const reportTargets = [
  ...Object.entries(FRAMES_SAMPLES).flatMap(([name, samples]) => targetsOf(`frames, ${name}`, samples)),
  ...targetsOf('json', JSON_SAMPLES),
];
