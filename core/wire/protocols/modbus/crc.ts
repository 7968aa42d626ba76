const TABLE = Uint16Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >> 1) ^ 0xa001 : crc >> 1;
  return crc;
});

function crcOf(bytes: Buffer): number {
  let crc = 0xffff;
  for (const byte of bytes) crc = (crc >> 8) ^ (TABLE[(crc ^ byte) & 0xff] ?? 0);
  return crc;
}

export function withCrc(message: Buffer): Buffer {
  const frame = Buffer.allocUnsafe(message.length + 2);
  message.copy(frame);
  frame.writeUInt16LE(crcOf(message), message.length);
  return frame;
}

/** The CRC of a message followed by its own CRC is zero. */
export function hasValidCrc(frame: Buffer): boolean {
  return frame.length >= 4 && crcOf(frame) === 0;
}
