import type { BadValue, Value } from '../../base/values/point.ts';
import { type Area, type PlacedPoint, pointReader, pointWords, unitsOf } from '../../wire/protocols/plc/word-points.ts';

/** A simulated PLC's memory: words by area name, each of which can also be reached bit by bit. */
export class WordBanks {
  private readonly banks: Map<string, Buffer>;

  constructor(wordsByArea: Readonly<Record<string, number>>) {
    this.banks = new Map(Object.entries(wordsByArea).map(([name, words]) => [name, Buffer.alloc(words * 2)]));
  }

  /** In the area's units; 0 when this PLC does not have it. */
  sizeOf(area: Area): number {
    return ((this.banks.get(area.name)?.length ?? 0) / 2) * (area.unit === 'bit' ? 16 : 1);
  }

  read(area: Area, start: number, count: number): Buffer {
    const bank = this.bank(area, start + count);
    if (area.unit === 'word') return Buffer.from(bank.subarray(start * 2, (start + count) * 2));
    const bit = (number: number): number => (bank.readUInt16BE((number >> 4) * 2) >> (number & 15)) & 1;
    return Buffer.from(Array.from({ length: count }, (_, index) => bit(start + index)));
  }

  write(area: Area, start: number, units: Buffer): void {
    if (area.unit === 'word') return void units.copy(this.bank(area, start + units.length / 2), start * 2);
    const bank = this.bank(area, start + units.length);
    for (const [index, state] of units.entries()) {
      const at = ((start + index) >> 4) * 2;
      const mask = 1 << ((start + index) & 15);
      bank.writeUInt16BE(state ? bank.readUInt16BE(at) | mask : bank.readUInt16BE(at) & ~mask, at);
    }
  }

  get(point: PlacedPoint): Value | BadValue {
    return pointReader(point)(this.read(point.address.area, point.address.start, unitsOf(point)), 0);
  }

  set(point: PlacedPoint, value: Value): void {
    const { area, start, bit } = point.address;
    if (point.type !== 'bool') this.write(area, start, pointWords(point, value));
    else
      this.write({ ...area, unit: 'bit' }, bit === undefined ? start : start * 16 + bit, Buffer.from([Number(value)]));
  }

  private bank(area: Area, end: number): Buffer {
    const bank = this.banks.get(area.name);
    if (!bank || end > this.sizeOf(area)) throw new RangeError(`the simulated ${area.name} area ends before ${end}`);
    return bank;
  }
}
