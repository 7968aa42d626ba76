import { describe, expect, it } from 'vitest';
import { SettingError } from '../../../../core/base/errors.ts';
import { model } from './support.ts';

const TYPED = 'header: [{name: kind, type: uint8, role: type}]';
const REPORT = 'reports: [{name: r}]';

function expectRefusal(yaml, path, message) {
  let error;
  try {
    model(yaml);
  } catch (thrown) {
    error = thrown;
  }
  expect(error).toBeInstanceOf(SettingError);
  expect([error.path.join('.'), error.message]).toEqual([path, expect.stringContaining(message)]);
}

describe('a wrong definition names its place and cause', () => {
  it.each([
    ['{name: v}', '0.type', 'is needed'],
    ['{type: uint8}', '0.name', 'use `skip`'],
    ['{name: "a/b", type: uint8}', '0.name', 'may hold only'],
    ['{name: v, type: string}', '0.length', 'is needed for string'],
    ['{name: v, type: uint16, length: 4}', '0.length', 'does not apply to uint16'],
    ['{name: v, type: string, length: 2, scale: 2}', '0.scale', 'does not apply to string'],
    ['{name: v, type: uint8, invalid: 256}', '0.invalid', "outside uint8's"],
    ['{name: v, type: uint8}, {name: v, type: uint8}', '1.name', 'used twice'],
    ['{hex: 68, scale: 2}', '0.scale', 'does not apply to a marker'],
    ['{checksum: sum8}', '0', 'cannot stand in a report'],
    ['{type: uint8, bits: [{name: b, bit: 7, width: 2}]}', '0.bits.0.bit', 'bits 0 to 7'],
    ['{skip: rest}, {skip: 1}', '0', 'only the last field'],
    ['{skip: 1, optional: true}, {skip: 1}', '1', 'must be optional'],
    ['{name: a, format: text}, {name: b, format: text}', '0.length', 'no separator or marker'],
    ['{repeat: n, max: 2, fields: [{skip: 1}]}', '0.repeat', '"n" is not'],
    ['{repeat: rest, fields: [{skip: 1}]}', '0.max', 'the most repetitions'],
    ['{repeat: 2, as: readings, fields: [{skip: 1}]}', '0.as', 'need a time or a device id'],
    ['{repeat: 2, as: readings, every: 1s, fields: [{skip: 1}]}', '0.every', 'needs a time'],
    ['{role: time, type: bcd, length: 6}', '0.pattern', 'is needed'],
    ['{role: time, type: bcd, length: 6, pattern: YYYYMMDDhhmmss}', '0.pattern', 'takes 7 bytes'],
    ['{role: time, type: bytes, length: rest, pattern: YYMMDDhhmm}', '0.pattern', 'length is not fixed'],
    ['{role: time, format: text, pattern: YYMMDDHHmmss}', '0.pattern', 'hh and mm once each'],
    ['{role: time, format: text, pattern: YYMMDDhhmmSS}', '0.pattern', '"SS"'],
    ['{role: time, type: uint32, unit: ms}', '0', 'too small for a time'],
    ['{role: device, type: float32}', '0.type', 'cannot hold the device'],
  ])('for the fields %s', (fields, path, message) => {
    expectRefusal(
      `{framing: datagram, reports: [{name: r, fields: [${fields}]}]}`,
      `reports.0.fields.${path}`,
      message,
    );
  });

  it.each([
    ['', 'reports', 'needs a report'],
    [`${TYPED}, ${REPORT}`, 'reports.0.type', 'is needed'],
    ['reports: [{name: r, type: 1}]', 'reports.0.type', '`role: type`'],
    [`${TYPED}, reports: [{name: r, type: 300}]`, 'reports.0.type', "outside uint8's"],
    [
      `${TYPED}, reports: [{name: r, type: 1}], commands: [{name: c, type: 1, reply: {}}]`,
      'commands.0.reply.type',
      'cannot be told from the report "r"',
    ],
    [`${REPORT}, commands: [{name: r}]`, 'commands.0.name', 'another message'],
    [
      'commands: [{name: c, fields: [{role: id, type: bytes, format: hex, length: 3}]}]',
      'commands.0.fields.0',
      'bytes in hex',
    ],
    ['commands: [{name: c, match: id}]', 'commands.0.match', '`role: id`'],
    ['commands: [{name: c, feedback: {point: p, value: 1}}]', 'commands.0.feedback.point', 'no report has'],
    [
      'commands: [{name: c, fields: [{name: a, type: uint8, default: 300}]}]',
      'commands.0.fields.0.default',
      'above 255',
    ],
    ['reports: [{name: r, reply: {fields: [{echo: v}]}}]', 'reports.0.reply.fields.0.echo', 'no field "v"'],
    [
      'reports: [{name: r, reply: {fields: [{role: status, type: uint8}]}}]',
      'reports.0.reply.fields.0.ok',
      'is needed',
    ],
    [
      'reports: [{name: r, reply: {fields: [{role: status, type: uint8, ok: 1, failed: 1}]}}]',
      'reports.0.reply.fields.0.failed',
      'same as',
    ],
    [`${REPORT}, trailer: [{checksum: sum8, from: adress}]`, 'trailer.0.from', 'must name a field'],
    [`${REPORT}, trailer: [{checksum: sum8, to: end}, {name: end, hex: 16}]`, 'trailer.0.to', 'cannot cover itself'],
    [`${REPORT}, header: [{role: id, type: uint8}, {role: id, type: uint8}]`, 'header.1.role', 'already'],
    [
      'reports: [{name: r, fields: [{name: v, type: uint8}]}, {name: s, fields: [{name: v, type: bool}]}]',
      'reports.1.fields.0',
      'another type',
    ],
  ])('for the model %s', (rest, path, message) => expectRefusal(`{framing: datagram, ${rest}}`, path, message));

  it.each([
    ['{kind: length, size: 5}', '', 'framing.size', '1, 2, 3, 4 or 8'],
    ['{kind: length}', '', 'header', '`role: length`'],
    ['{kind: length, strip: 2}', '', 'framing.strip', 'must be 0'],
    ['{kind: length, order: little}', '{role: length, type: uint16}', 'header.0', '2 bytes at offset 0, little-endian'],
    ['{kind: length}', '{role: length, type: uint16, adjust: 2}', 'header.0.adjust', "framing's"],
    ['{kind: fixed, length: 28}', '{skip: 27}', 'reports.0', 'is 27 bytes long'],
  ])('for the framing %s with the header %s', (framing, header, path, message) => {
    expectRefusal(`{framing: ${framing}, header: [${header}], ${REPORT}}`, path, message);
  });
});
