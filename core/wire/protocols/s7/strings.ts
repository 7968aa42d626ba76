// An S7 STRING is | declared size | used length | characters |. A 200 Smart leaves out the first byte.
import iconv from 'iconv-lite';
import { msg } from '../../../base/messages.ts';
import { encodeValue, type Layout, readerOf, sizeOf } from '../../../base/values/binary.ts';
import { BadValue, type Value } from '../../../base/values/point.ts';
import type { S7Station } from './station.ts';

export const LONGEST_STRING = 254;
const USUAL_ENCODING = 'windows-1252';

export function stringHeaderSize(station: S7Station): number {
  return station.cpu === '200-smart' ? 1 : 2;
}

export function readString(layout: Layout, bytes: Buffer, station: S7Station): Value | BadValue {
  const header = stringHeaderSize(station);
  const used = bytes.readUInt8(header - 1);
  if (used > bytes.readUInt8(0)) {
    return new BadValue(msg`not an S7 STRING: it claims ${used} of ${bytes[0]} characters; check the address`);
  }
  if (used > sizeOf(layout)) return new BadValue(msg`the STRING holds ${used} characters; raise the point's length`);
  return readerOf({ ...layout, length: used, encoding: layout.encoding ?? USUAL_ENCODING })(bytes, header);
}

/** The characters of a text, without header or padding. Throws when it does not fit. */
export function encodeCharacters(layout: Layout, value: Value): Buffer {
  const encoding = layout.encoding ?? USUAL_ENCODING;
  return encodeValue({ ...layout, encoding }, value).subarray(0, iconv.encode(String(value), encoding).length);
}

/** A WSTRING has the same two counts, as words, and then UTF-16. */
export const WIDE_HEADER = 4;

export function readWideString(layout: Layout, bytes: Buffer): Value | BadValue {
  const [declared, used] = [bytes.readUInt16BE(0), bytes.readUInt16BE(2)];
  if (used > declared)
    return new BadValue(msg`not an S7 STRING: it claims ${used} of ${declared} characters; check the address`);
  if (used * 2 > sizeOf(layout))
    return new BadValue(msg`the STRING holds ${used} characters; raise the point's length`);
  return Buffer.from(bytes.subarray(WIDE_HEADER, WIDE_HEADER + used * 2))
    .swap16()
    .toString('utf16le');
}

/** From its used length on, so that the declared size stays the CPU's. */
export function encodeWideString(layout: Layout, value: Value, declared: number): Buffer {
  const text = String(value);
  const most = Math.min(declared, sizeOf(layout) / 2);
  if (text.length > most) throw new Error(msg`the WSTRING takes ${most} characters, and the text has ${text.length}`);
  return Buffer.from(String.fromCharCode(text.length) + text, 'utf16le').swap16();
}
