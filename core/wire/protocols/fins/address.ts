import { msg } from '../../../base/messages.ts';
import type { Layout } from '../../../base/values/binary.ts';
import { type Place, unitsOf, wordLayoutProblem } from '../plc/word-points.ts';
import { wrongAddress } from '../plc/wrong-address.ts';
import { WORD_AREAS } from './areas.ts';
import { MOST_WORDS } from './frames.ts';

const ADDRESS = /^(E[\dA-F]{1,2}_|[A-Z]+) ?(\d{1,6})(?:\.(\d{1,2}))?$/;

/** Names from older manuals. */
const ALIASES: Record<string, string> = { DM: 'D', EM: 'E', HR: 'H', WR: 'W', AR: 'A', TIM: 'T', CNT: 'C' };

export function parseFinsAddress(address: string, point: Layout & { readonly writable: boolean }): Place {
  const [, prefix = '', digits, bitDigits] = ADDRESS.exec(address.trim().toUpperCase()) ?? [];
  const name = ALIASES[prefix] ?? prefix.replace(/^E0(?=[\dA-F]_)/, 'E');
  const area = WORD_AREAS.find((candidate) => candidate.name === name);
  if (!area) throw wrongAddress(address, msg`is not a FINS address`, 'D100, CIO0.05, W10, H20, A448, E0_100, T5 or C5');

  const start = Number(digits);
  const word = `${name}${start}`;
  if (point.type !== 'bool') {
    if (bitDigits !== undefined)
      throw wrongAddress(address, msg`is a bit, so its type is bool, not ${point.type}`, word);
    const problem = wordLayoutProblem(point, MOST_WORDS);
    if (problem) throw wrongAddress(address, problem, msg`${word} as int16, or as string with length 20`);
  }
  if (start + unitsOf(point) > area.size) {
    throw wrongAddress(address, msg`reaches past ${name}${area.size - 1}, the end of its area`, `${name}100`);
  }
  if (point.writable && start < area.firstWritable) {
    throw wrongAddress(address, msg`is kept by the PLC and cannot be written`, `${name}${area.firstWritable}`);
  }
  if (point.type !== 'bool') return { area, start };

  if (area.flags) {
    if (bitDigits !== undefined)
      throw wrongAddress(address, msg`has no bits; as a bool it is the completion flag`, word);
    if (point.writable) throw wrongAddress(address, msg`is a completion flag, which cannot be written`, 'W0.00');
    return { area: area.flags, start };
  }
  const bit = Number(bitDigits);
  if (!(bit <= 15)) throw wrongAddress(address, msg`needs a bit number from 00 to 15 to be a bool`, `${word}.05`);
  return { area, start, bit };
}
