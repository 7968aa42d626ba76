// The ZIP archive around a workbook.

import { Unzip, UnzipInflate } from 'fflate';
import { SwitchyardError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import { CHECKSUMS } from '../../wire/protocols/frames/checksums.ts';

const MAX_UNPACKED_BYTES = 32 * 2 ** 20;
/** Deflate grows a thousandfold at most, so one step cannot go far past the limit. */
const UNPACK_STEP = 4096;
const XML = /\.(xml|rels)$/;
const crc32 = CHECKSUMS.crc32();

export function tooLarge(what: string): SwitchyardError {
  return new SwitchyardError('too-large', msg`${what}; copy the list into a workbook of its own`);
}

/** The XML parts. Counts what really comes out, since the sizes that an archive states may be false. */
export function unpack(bytes: Buffer): Map<string, string> {
  const checksums = statedChecksums(bytes);
  const parts = new Map<string, string>();
  let total = 0;
  const archive = new Unzip((file) => {
    if (!XML.test(file.name)) return;
    const chunks: Uint8Array[] = [];
    file.ondata = (error, chunk, last) => {
      if (error) throw error;
      total += chunk.length;
      if (total > MAX_UNPACKED_BYTES)
        throw tooLarge(msg`the workbook unpacks to more than ${MAX_UNPACKED_BYTES / 2 ** 20} MB`);
      chunks.push(chunk);
      if (!last) return;
      const part = Buffer.concat(chunks);
      if (crc32.of(part, 0, part.length) === checksums.get(file.name)) parts.set(file.name, part.toString());
    };
    file.start();
  });
  archive.register(UnzipInflate);
  for (let at = 0; at < bytes.length; at += UNPACK_STEP) {
    archive.push(new Uint8Array(bytes.subarray(at, at + UNPACK_STEP)), at + UNPACK_STEP >= bytes.length);
  }
  const spoilt = [...checksums.keys()].find((name) => XML.test(name) && !parts.has(name));
  if (spoilt) throw new Error(msg`${spoilt.slice(0, 80)} fails its checksum`);
  return parts;
}

/** Reads the CRCs from the central directory. The library checks none, and a corrupted digit is still valid XML. */
function statedChecksums(bytes: Buffer): Map<string, number> {
  if (!bytes.includes('PK\x05\x06', -(2 ** 16 + 22), 'latin1')) throw new Error(msg`its end is missing`);
  const checksums = new Map<string, number>();
  const entryAfter = (at: number): number => bytes.indexOf('PK\x01\x02', at, 'latin1');
  for (let at = entryAfter(0); at >= 0 && at + 46 <= bytes.length; at = entryAfter(at + 46)) {
    const length = Math.min(bytes.readUInt16LE(at + 28), 512);
    checksums.set(bytes.toString('utf8', at + 46, at + 46 + length), bytes.readUInt32LE(at + 16));
  }
  return checksums;
}
