import { asTerm, msg, term } from '../../../base/messages.ts';
import type { Layout } from '../../../base/values/binary.ts';
import { type Place, unitsOf, wordLayoutProblem } from '../plc/word-points.ts';
import { wrongAddress } from '../plc/wrong-address.ts';
import { areaOf, DEVICES } from './devices.ts';
import { MOST_WORDS } from './frames.ts';
import { DEVICES_1E, MOST_WORDS_1E } from './frames-1e.ts';

/** A program writes T5 for both the present value and the contact; the wire has a device for each. */
const TIMERS = ['T', 'ST', 'C'];

// Longest first: SB10 is not S followed by B10.
const NAMES = [...DEVICES.map(({ name }) => name), ...TIMERS].sort((a, b) => b.length - a.length);
const ADDRESS = new RegExp(`^(${NAMES.join('|')})([\\dA-F]{1,8})(?:\\.([\\dA-F]{1,2}))?$`);

const NOTATIONS = {
  8: { digits: /^[0-7]+$/, word: msg`octal on the FX series`, example: '17' },
  10: { digits: /^\d+$/, word: term`decimal`, example: '100' },
  16: { digits: /^[\dA-F]+$/, word: term`hexadecimal`, example: '1A' },
};

export function parseMcAddress(
  address: string,
  point: Layout & { readonly writable: boolean },
  station: { readonly series: 'q' | 'fx'; readonly frame?: '3e' | '1e' },
): Place {
  const isBool = point.type === 'bool';
  const [, typed = '', digits = '', bitDigits] = ADDRESS.exec(address.trim().toUpperCase()) ?? [];
  const name = TIMERS.includes(typed) ? typed + (isBool && bitDigits === undefined ? 'S' : 'N') : typed;
  const device = DEVICES.find((candidate) => candidate.name === name);
  if (!device) throw wrongAddress(address, msg`is not a Mitsubishi address`, 'D100, D100.F, M10, X17, Y20, W1A0 or R0');

  const fx3 = station.frame === '1e';
  if (fx3 && !DEVICES_1E.includes(name))
    throw wrongAddress(address, msg`cannot be reached with the 1E frame`, 'D100, R0, M10, X17, Y20, S0, T5, C5');
  const radix = (fx3 || station.series === 'fx') && /^D?[XY]$/.test(name) ? 8 : device.radix;
  const notation = NOTATIONS[radix];
  const example = typed + notation.example;
  if (!notation.digits.test(digits))
    throw wrongAddress(address, msg`is wrong: ${typed} is numbered in ${asTerm(notation.word)}`, example);
  const number = Number.parseInt(digits, radix);
  const area = areaOf(device, isBool ? device.holds : 'word');
  if (number + unitsOf(point) * area.step > 2 ** 24) throw wrongAddress(address, msg`is too high a number`, example);

  // From C200 on, a counter is 32 bits under one number.
  if (fx3 && name === 'CN' && number + unitsOf(point) > 200)
    throw wrongAddress(address, msg`is a 32-bit counter: copy it to data registers`, 'D100');

  const whole = typed + digits;
  if (!isBool) {
    if (bitDigits !== undefined)
      throw wrongAddress(address, msg`is a bit, so its type is bool, not ${point.type}`, whole);
    const problem = wordLayoutProblem(point, fx3 ? MOST_WORDS_1E : MOST_WORDS);
    if (problem) throw wrongAddress(address, problem, msg`D100 as int16, or as string with length 20`);
    if (number % area.step === 0) return { area, start: number / area.step };
    const aligned = typed + (number - (number % 16)).toString(radix).toUpperCase();
    throw wrongAddress(address, msg`is a bit: make it a bool, or begin the ${point.type} at a multiple of 16`, aligned);
  }
  if (device.holds === 'bit') {
    if (bitDigits !== undefined) throw wrongAddress(address, msg`is wrong: this device is a single bit already`, whole);
    return { area, start: number };
  }
  const bit = /^[A-F]$/.test(bitDigits ?? '') ? Number(`0x${bitDigits}`) : Number(bitDigits);
  if (!(bit <= 15)) throw wrongAddress(address, msg`needs a bit number from 0 to F to be a bool`, `${whole}.F`);
  return { area, start: number, bit };
}
