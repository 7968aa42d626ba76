import type { Area } from '../plc/word-points.ts';

/** Mitsubishi calls each kind of memory a device. A bit device can also be reached in words of 16 bits. */
export interface Device {
  readonly name: string;
  readonly code: number;
  readonly holds: 'word' | 'bit';
  /** How the Q series numbers it. */
  readonly radix: 10 | 16;
}

function devices(holds: Device['holds'], radix: Device['radix'], codes: Record<string, number>): Device[] {
  return Object.entries(codes).map(([name, code]) => ({ name, code, holds, radix }));
}

export const DEVICES: readonly Device[] = [
  ...devices('word', 10, { D: 0xa8, SD: 0xa9, R: 0xaf, ZR: 0xb0, Z: 0xcc, TN: 0xc2, STN: 0xc8, CN: 0xc5 }),
  ...devices('word', 16, { W: 0xb4, SW: 0xb5 }),
  ...devices('bit', 10, { M: 0x90, SM: 0x91, L: 0x92, F: 0x93, V: 0x94, S: 0x98 }),
  ...devices('bit', 10, { TS: 0xc1, TC: 0xc0, STS: 0xc7, STC: 0xc6, CS: 0xc4, CC: 0xc3 }),
  ...devices('bit', 16, { X: 0x9c, Y: 0x9d, B: 0xa0, SB: 0xa1, DX: 0xa2, DY: 0xa3 }),
];

export interface McArea extends Area {
  /** Device numbers in one unit: 16 for a bit device in words. */
  readonly step: number;
}

export function areaOf({ name, code, holds }: Device, unit: Area['unit']): McArea {
  return { name, code, unit, step: holds === unit ? 1 : 16, textLowFirst: true };
}

export function formatDevice({ name, radix }: Device, number: number): string {
  return name + number.toString(radix).toUpperCase();
}
