import { msg } from '../../../base/messages.ts';
import type { FrameRule } from '../../framing/framer.ts';

/** Beyond its payload a packet may hold a topic and properties. */
export const PACKET_OVERHEAD = 2 ** 17;

export const MALFORMED_LENGTH = msg`the bytes are not MQTT`;

const PUBLISH = 3;

/** The sizes of the fixed header and of the whole packet; undefined while they are incomplete, null if malformed. */
function sizesAt(bytes: Buffer, start: number): { header: number; total: number } | undefined | null {
  let remaining = 0;
  for (let header = 2; header <= 5; header++) {
    const byte = bytes[start + header - 1];
    if (byte === undefined) return undefined;
    remaining += (byte & 0x7f) * 128 ** (header - 2);
    if (byte < 0x80) return { header, total: header + remaining };
  }
  return null;
}

/** The packet id of a PUBLISH, from its first bytes: 0 if it has none, undefined if it is still to come. */
export function publishIdAt(bytes: Buffer, start: number): number | undefined {
  const first = bytes[start] ?? 0;
  if (first >> 4 !== PUBLISH || (first & 0b110) === 0) return 0;
  const topicAt = start + (sizesAt(bytes, start)?.header ?? bytes.length);
  if (topicAt + 2 > bytes.length) return undefined;
  const idAt = topicAt + 2 + bytes.readUInt16BE(topicAt);
  return idAt + 2 > bytes.length ? undefined : bytes.readUInt16BE(idAt);
}

/** Cuts MQTT packets. One that is too large is skipped unbuffered, from where its packet id is in view. */
export function packets(maxPayload: number, tooLarge: string): FrameRule {
  const max = maxPayload + PACKET_OVERHEAD;
  return {
    max,
    cut(bytes, start) {
      const sizes = sizesAt(bytes, start);
      if (sizes === null) return { discard: bytes.length - start, reason: MALFORMED_LENGTH };
      if (!sizes || sizes.total <= max) return sizes?.total;
      return publishIdAt(bytes, start) === undefined ? undefined : { discard: sizes.total, reason: tooLarge };
    },
  };
}
