import { resolveFraming } from '../../../core/framing/registry.ts';
import { frames } from '../../../core/protocols/frames/index.ts';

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

/** A breaker's frame, built by hand from its manual. */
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
