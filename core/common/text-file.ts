import iconv from 'iconv-lite';
import { SwitchyardError } from './errors.ts';

/** Text as people's editors save it: UTF-8 or UTF-16, with or without a byte-order mark. */
export function decodeText(bytes: Buffer): string {
  const wide = bytes.subarray(0, 64).includes(0) || /^(fffe|feff)/.test(bytes.toString('hex', 0, 2));
  if (wide) return iconv.decode(bytes, 'utf16');
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    throw new SwitchyardError('invalid', 'the file is not UTF-8 or UTF-16; save it as UTF-8');
  }
}
