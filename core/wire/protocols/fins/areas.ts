// The memory of the CS, CJ, CP and NJ series, each area at the largest size that any of them has.

import { msg } from '../../../base/messages.ts';
import type { Area } from '../plc/word-points.ts';

export interface FinsArea extends Area {
  /** What an address in it begins with. */
  readonly prefix: string;
  /** In its own units. */
  readonly size: number;
  /** Counters share the timers' code, from this address on. */
  readonly base: number;
  readonly firstWritable: number;
  /** Bit by bit through words, where the address has a bit number. */
  readonly numbersBits?: boolean;
  readonly bits?: FinsArea;
  /** The completion flags of timers and counters. */
  readonly flags?: FinsArea;
}

function words(name: string, code: number, bitCode: number | undefined, size: number, firstWritable = 0): FinsArea {
  const area: FinsArea = { name, prefix: name, code, unit: 'word', size, base: 0, firstWritable };
  if (bitCode === undefined) return area;
  const bits = { code: bitCode, size: size * 16, firstWritable: firstWritable * 16, numbersBits: true };
  return { ...area, bits: { ...area, ...bits, unit: 'bit' } };
}

function timers(name: string, base: number): FinsArea {
  const area = { ...words(name, 0x89, undefined, 4096), base };
  return { ...area, flags: { ...area, name: msg`${name} flags`, code: 0x09, unit: 'bit', firstWritable: area.size } };
}

function bank(number: number): FinsArea {
  const [code, bitCode] = number < 16 ? [0xa0 + number, 0x20 + number] : [0x50 + number, 0xd0 + number];
  return words(`E${number.toString(16).toUpperCase()}_`, code, bitCode, 32768);
}

export const WORD_AREAS: readonly FinsArea[] = [
  words('CIO', 0xb0, 0x30, 6144),
  words('W', 0xb1, 0x31, 512),
  words('H', 0xb2, 0x32, 1536),
  words('A', 0xb3, 0x33, 11536, 448),
  words('D', 0x82, 0x02, 32768),
  words('E', 0x98, undefined, 32768),
  ...Array.from({ length: 0x19 }, (_, number) => bank(number)),
  timers('T', 0),
  timers('C', 0x8000),
];

const ALL_AREAS = WORD_AREAS.flatMap((area) => [area, area.bits ?? [], area.flags ?? []].flat());

export const RANGE_SIZE = 6;

export interface Range {
  readonly area: FinsArea;
  readonly start: number;
  readonly count: number;
}

/** The parameters of a memory read or write. */
export function encodeRange({ area, start, count }: Range): Buffer {
  const bytes = Buffer.alloc(RANGE_SIZE);
  bytes[0] = area.code;
  bytes.writeUInt16BE(area.numbersBits ? start >> 4 : area.base + start, 1);
  bytes[3] = area.numbersBits ? start & 15 : 0;
  bytes.writeUInt16BE(count, 4);
  return bytes;
}

/** Undefined for an area that is not known here, or a bit number that it cannot have. */
export function decodeRange(bytes: Buffer): Range | undefined {
  const word = bytes.readUInt16BE(1);
  const bit = bytes.readUInt8(3);
  const area = ALL_AREAS.filter(({ code, base }) => code === bytes[0] && base <= word).at(-1);
  if (!area || bit > (area.numbersBits ? 15 : 0)) return undefined;
  return { area, start: area.numbersBits ? word * 16 + bit : word - area.base, count: bytes.readUInt16BE(4) };
}

export function formatAddress(area: FinsArea, start: number): string {
  return area.prefix + (area.numbersBits ? `${start >> 4}.${String(start & 15).padStart(2, '0')}` : start);
}
