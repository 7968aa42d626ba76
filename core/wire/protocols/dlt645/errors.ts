import { joined, msg } from '../../../base/messages.ts';
import type { Version } from './frames.ts';

export const ERROR = { other: 0x01, noData: 0x02, password: 0x04 } as const;

/** The bits of an error reply, in words. */
export function errorText(bits: number, version: Version): string {
  const causes = [
    version === '1997' ? msg`the data is not valid` : msg`it names no cause`,
    msg`it has no such data`,
    msg`the password is wrong or its level is too low`,
    msg`the baud rate cannot be changed`,
    msg`there are too many seasons`,
    msg`there are too many periods in a day`,
    msg`there are too many tariffs`,
  ].filter((_, bit) => bits & (1 << bit));
  const code = bits.toString(16).padStart(2, '0').toUpperCase();
  return msg`the meter refuses (error ${code}): ${joined(causes, '; ') || msg`it names no cause`}`;
}
