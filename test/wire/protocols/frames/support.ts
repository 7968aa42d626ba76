import { readFileSync } from 'node:fs';
import { parseSiteText } from '../../../../core/site/yaml.ts';
import { resolveFraming } from '../../../../core/wire/framing/registry.ts';
import { frames } from '../../../../core/wire/protocols/frames/index.ts';
import { bytes } from '../../framing/support.ts';

export function compile({ id: _id, protocol: _protocol, description: _description, ...settings }) {
  return frames.compile(frames.settings.parse(settings), { framing: (setting) => resolveFraming(setting) });
}

/** A message's values by point name. */
export function valuesOf(codec, message) {
  const entries = codec.points.map(({ name }, index) => [name, message.values[index]]);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

export function replyTo(codec, frame, answer = { ok: true }) {
  return codec.reply([codec.decode(frame)].flat()[0], answer, frame);
}

/** A breaker's frame, built without the definition. */
export function breakerFrame(serial, id, type, body = Buffer.alloc(0)) {
  const header = Buffer.alloc(21);
  header.writeUInt32LE(17 + body.length);
  header.writeBigInt64LE(BigInt(serial), 4);
  header.writeBigInt64LE(BigInt(id), 12);
  header[20] = type;
  return Buffer.concat([header, body]);
}

export function breakerReport(serial, id, hundredths = [23012, 1550, 338800, -111300, -95]) {
  const body = Buffer.alloc(18);
  for (const index of [0, 1, 2, 3]) body.writeInt32LE(hundredths[index], index * 4);
  body.writeInt16LE(hundredths[4], 16);
  return breakerFrame(serial, id, 1, body);
}

export function breakerStatus(code) {
  const body = Buffer.alloc(4);
  body.writeInt32LE(code);
  return body;
}

export const exampleText = (name) =>
  readFileSync(new URL(`../../../../docs/examples/frames-${name}.yaml`, import.meta.url), 'utf8');

export const example = (name) => compile(parseSiteText(exampleText(name)).raw.models[0]);

/** A model written in YAML, read as the site file reads it. */
export const model = (yaml) => compile(parseSiteText(yaml).raw);

export function meterFrame(address, control, dataHex = '') {
  const data = bytes(dataHex);
  const front = [0x68, ...bytes(address).reverse(), control, data.length, ...data];
  return Buffer.from([...front, front.reduce((sum, byte) => sum + byte) % 256, 0x16]);
}

export function sentence(content) {
  const check = Buffer.from(content).reduce((xor, byte) => xor ^ byte);
  return `$${content}*${check.toString(16).toUpperCase().padStart(2, '0')}`;
}

/** With a CRC worked out bit by bit, as the Modbus specification tells it. */
export function loggerFrame(contentHex) {
  const content = bytes(contentHex);
  const covered = [(content.length + 2) >> 8, (content.length + 2) & 255, ...content];
  let crc = 0xffff;
  for (const byte of covered) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >> 1) ^ 0xa001 : crc >> 1;
  }
  return Buffer.from([0xaa, 0x55, ...covered, crc & 255, crc >> 8]);
}
