import type { z } from 'zod';
import { integer } from '../../../base/schema.ts';
import { encodeValue, type Reader } from '../../../base/values/binary.ts';
import type { FrameRule } from '../../framing/framer.ts';
import { mergeNeighbours } from '../merge.ts';
import type { Client, Target } from '../polled.ts';
import { type Area, type Place, pointReader, pointWords, unitsOf } from './word-points.ts';

/** What a protocol must offer for its memory to be polled. `read` gives exactly `count` units, or throws. */
export interface Memory<Station> {
  readonly framing: FrameRule;
  read(area: Area, start: number, count: number, station: Station): Promise<Buffer>;
  write(area: Area, start: number, units: Buffer, station: Station): Promise<void>;
}

export function mergeSettings(usualWords: number, mostWords: number) {
  return {
    maxWords: integer(1, mostWords).default(usualWords).describe('the most words in one read'),
    maxGap: integer(0, mostWords).default(16).describe('the most unused words read between two points'),
  };
}

type Merging = z.output<z.ZodObject<ReturnType<typeof mergeSettings>>>;

export function wordClient<Station extends Merging>(memory: Memory<Station>): Client<Place, Station> {
  const readers = new WeakMap<Target<Place>, Reader>();

  function readerFor(target: Target<Place>): Reader {
    const reader = readers.get(target) ?? pointReader(target);
    readers.set(target, reader);
    return reader;
  }

  /** Reads only the wanted bits of one word. */
  async function readBits(area: Area, word: number, bits: number[], station: Station): Promise<boolean[]> {
    const first = Math.min(...bits);
    const states = await memory.read(area, word * 16 + first, Math.max(...bits) - first + 1, station);
    return bits.map((bit) => states[bit - first] === 1);
  }

  return {
    framing: memory.framing,

    async plan(targets, { maxWords, maxGap }) {
      return mergeNeighbours(
        targets,
        (target) => {
          const { area, start } = target.address;
          return { area: `${area.unit} ${area.name}`, start, count: unitsOf(target) };
        },
        // A bit takes up to a byte on the wire.
        (area) =>
          area.startsWith('bit') ? { maxCount: maxWords * 2, maxGap: maxGap * 2 } : { maxCount: maxWords, maxGap },
      );
    },

    async read(targets, station) {
      const area = targets[0]?.address.area;
      if (!area) return [];
      const start = Math.min(...targets.map((target) => target.address.start));
      const count = Math.max(...targets.map((target) => target.address.start + unitsOf(target))) - start;
      if (area.bits && count === 1) {
        const bits = targets.flatMap((target) => target.address.bit ?? []);
        if (bits.length === targets.length) return readBits(area.bits, start, bits, station);
      }
      const units = await memory.read(area, start, count, station);
      const unitSize = area.unit === 'word' ? 2 : 1;
      return targets.map((target) => readerFor(target)(units, (target.address.start - start) * unitSize));
    },

    async write(target, value, station) {
      const { area, start, bit } = target.address;
      if (target.type !== 'bool') return memory.write(area, start, pointWords(target, value), station);
      const state = encodeValue(target, value);
      if (bit === undefined) return memory.write(area, start, state, station);
      if (area.bits) return memory.write(area.bits, start * 16 + bit, state, station);
      // The PLC cannot set this bit alone, so its neighbours are written back as they were just read.
      const before = (await memory.read(area, start, 1, station)).readUInt16BE(0);
      const word = Buffer.alloc(2);
      word.writeUInt16BE(value ? before | (1 << bit) : before & ~(1 << bit));
      return memory.write(area, start, word, station);
    },
  };
}
