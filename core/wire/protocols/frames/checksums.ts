export interface Checksum {
  /** Bytes of its value. */
  readonly size: number;
  of(bytes: Buffer, start: number, end: number): number;
}

/** The parameters by which catalogues list a CRC. `reflect` stands for both refin and refout. */
export interface CrcParameters {
  readonly width: number;
  readonly poly: number;
  readonly init: number;
  readonly reflect: boolean;
  readonly xorOut: number;
}

function mirror(value: number, width: number): number {
  let mirrored = 0;
  for (let bit = 0; bit < width; bit++) mirrored = (mirrored << 1) | ((value >>> bit) & 1);
  return mirrored;
}

/** An unreflected CRC is kept in the top bits of a 32-bit register, so that one loop serves every width. */
export function crc({ width, poly, init, reflect, xorOut }: CrcParameters): Checksum {
  const spare = 32 - width;
  const divisor = reflect ? mirror(poly, width) : poly << spare;
  const first = reflect ? mirror(init, width) : init << spare;
  const table = Int32Array.from({ length: 256 }, (_, byte) => {
    let rest = reflect ? byte : byte << 24;
    for (let bit = 0; bit < 8; bit++) {
      rest = reflect ? (rest >>> 1) ^ (rest & 1 ? divisor : 0) : (rest << 1) ^ (rest < 0 ? divisor : 0);
    }
    return rest;
  });
  return {
    size: width / 8,
    of(bytes, start, end) {
      let rest = first;
      for (let at = start; at < end; at++) {
        const byte = bytes[at] as number;
        rest = reflect
          ? (rest >>> 8) ^ (table[(rest ^ byte) & 255] as number)
          : (rest << 8) ^ (table[(rest >>> 24) ^ byte] as number);
      }
      return ((reflect ? rest : rest >>> spare) ^ xorOut) >>> 0;
    },
  };
}

function sum(bytes: Buffer, start: number, end: number): number {
  let total = 0;
  for (let at = start; at < end; at++) total += bytes[at] as number;
  return total;
}

function xor(bytes: Buffer, start: number, end: number): number {
  let total = 0;
  for (let at = start; at < end; at++) total ^= bytes[at] as number;
  return total;
}

function sumOfHexPairs(bytes: Buffer, start: number, end: number): number {
  const decoded = Buffer.from(bytes.toString('latin1', start, end), 'hex');
  return sum(decoded, 0, decoded.length);
}

/** It looks like the Modbus CRC, but drops the register's low byte before each new byte. */
function hj212(bytes: Buffer, start: number, end: number): number {
  let register = 0xffff;
  for (let at = start; at < end; at++) {
    register = (register >>> 8) ^ (bytes[at] as number);
    for (let bit = 0; bit < 8; bit++) register = (register >>> 1) ^ (register & 1 ? 0xa001 : 0);
  }
  return register;
}

const crcOf = (width: number, poly: number, init: number, reflect: boolean, xorOut: number) => (): Checksum =>
  crc({ width, poly, init, reflect, xorOut });

const sumOf =
  (size: number, finish: (total: number) => number, add = sum) =>
  (): Checksum => ({
    size,
    of: (bytes, start, end) => finish(add(bytes, start, end)) & (256 ** size - 1),
  });

/** Each makes its table only when a model uses it. */
export const CHECKSUMS = {
  sum8: sumOf(1, (total) => total),
  'sum8-inverted': sumOf(1, (total) => ~total),
  'sum8-negated': sumOf(1, (total) => -total),
  sum16: sumOf(2, (total) => total),
  'sum16-inverted': sumOf(2, (total) => ~total),
  'sum16-negated': sumOf(2, (total) => -total),
  xor8: sumOf(1, (total) => total, xor),
  'modbus-ascii': sumOf(1, (total) => -total, sumOfHexPairs),
  hj212: sumOf(2, (total) => total, hj212),
  'crc8-smbus': crcOf(8, 0x07, 0, false, 0),
  'crc8-maxim': crcOf(8, 0x31, 0, true, 0),
  'crc16-modbus': crcOf(16, 0x8005, 0xffff, true, 0),
  'crc16-arc': crcOf(16, 0x8005, 0, true, 0),
  'crc16-usb': crcOf(16, 0x8005, 0xffff, true, 0xffff),
  'crc16-maxim': crcOf(16, 0x8005, 0, true, 0xffff),
  'crc16-umts': crcOf(16, 0x8005, 0, false, 0),
  'crc16-ccitt-false': crcOf(16, 0x1021, 0xffff, false, 0),
  'crc16-aug-ccitt': crcOf(16, 0x1021, 0x1d0f, false, 0),
  'crc16-xmodem': crcOf(16, 0x1021, 0, false, 0),
  'crc16-kermit': crcOf(16, 0x1021, 0, true, 0),
  'crc16-x25': crcOf(16, 0x1021, 0xffff, true, 0xffff),
  'crc16-mcrf4xx': crcOf(16, 0x1021, 0xffff, true, 0),
  'crc16-genibus': crcOf(16, 0x1021, 0xffff, false, 0xffff),
  'crc16-dnp': crcOf(16, 0x3d65, 0, true, 0xffff),
  'crc16-en13757': crcOf(16, 0x3d65, 0, false, 0xffff),
  crc32: crcOf(32, 0x04c11db7, 0xffffffff, true, 0xffffffff),
  'crc32-bzip2': crcOf(32, 0x04c11db7, 0xffffffff, false, 0xffffffff),
  'crc32-mpeg2': crcOf(32, 0x04c11db7, 0xffffffff, false, 0),
  crc32c: crcOf(32, 0x1edc6f41, 0xffffffff, true, 0xffffffff),
} as const;

export type ChecksumName = keyof typeof CHECKSUMS;
