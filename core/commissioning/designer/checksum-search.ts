// Finds the checksums that every sample carries.
import { z } from 'zod';
import { CHECKSUMS, type Checksum, type ChecksumName } from '../../wire/protocols/frames/checksums.ts';
import { commonRun, isText } from './samples.ts';
import { yieldToEventLoop } from './yield.ts';

export const checksumNames = Object.keys(CHECKSUMS) as ChecksumName[];
export const sureness = z.enum(['sure', 'likely', 'guess']);
export type Confidence = z.infer<typeof sureness>;

const LATEST_START = 12;
const LONGEST_ENDING = 3;

export const checksumFit = z.object({
  algorithm: z.enum(checksumNames),
  order: z.enum(['big', 'little']),
  digits: z.boolean().describe('It is written as hex digits'),
  size: z.int().min(1).max(8).describe('Bytes on the wire'),
  from: z.int().min(0).max(LATEST_START).describe('The first byte that it covers'),
  gap: z.int().min(0).max(1).describe('Bytes before it that it does not cover'),
  after: z.int().min(0).max(LONGEST_ENDING).describe('Bytes of the frame that follow it'),
  odds: z.number().describe('Against something like it fitting by chance, in bits'),
  sureness,
});
export type ChecksumFit = z.infer<typeof checksumFit>;

type Position = Pick<ChecksumFit, 'order' | 'digits' | 'size' | 'from' | 'gap' | 'after'>;

let algorithms: (readonly [ChecksumName, Checksum])[] | undefined;

function* positions(width: number, frames: readonly Buffer[], text: boolean): Generator<Position> {
  const size = text ? width * 2 : width;
  const shortest = Math.min(...frames.map(({ length }) => length));
  for (let after = 0; after <= commonRun(frames, 'back', LONGEST_ENDING); after++) {
    const before = frames.map((frame) => frame.subarray(0, Math.max(0, frame.length - after - size)));
    for (let gap = 0; gap <= (text ? commonRun(before, 'back', 1) : 0); gap++) {
      for (let from = 0; from <= Math.min(LATEST_START, shortest - after - size - gap - 1); from++) {
        yield { order: 'big', digits: text, size, from, gap, after };
        if (width > 1) yield { order: 'little', digits: text, size, from, gap, after };
      }
    }
  }
}

function carried(frame: Buffer, { order, digits, size, after }: Position): number | undefined {
  const field = frame.subarray(frame.length - after - size, frame.length - after);
  const bytes = digits ? Buffer.from(field.toString('latin1'), 'hex') : field;
  if (digits && bytes.length * 2 !== size) return undefined;
  return order === 'big' ? bytes.readUIntBE(0, bytes.length) : bytes.readUIntLE(0, bytes.length);
}

/** Best first. Each algorithm is tried at no more than about 200 places, and given up at the first frame that differs. */
export async function findChecksums(frames: readonly Buffer[]): Promise<ChecksumFit[]> {
  if (frames.length === 0) return [];
  algorithms ??= checksumNames.map((name) => [name, CHECKSUMS[name]()] as const);
  const text = frames.every(isText);
  const tried = new Map<number, number>();
  const found: (Position & { algorithm: ChecksumName; width: number; values: number })[] = [];
  for (const [algorithm, { size: width, of }] of algorithms) {
    if (algorithm === 'modbus-ascii' && !text) continue;
    await yieldToEventLoop();
    for (const position of positions(width, frames, text)) {
      const { from, gap, size, after } = position;
      tried.set(width, (tried.get(width) ?? 0) + 1);
      const fits = (frame: Buffer) => carried(frame, position) === of(frame, from, frame.length - after - size - gap);
      if (!frames.every(fits)) continue;
      // Equal frames are one piece of evidence, and a run of zeros sums to zero under half of the algorithms.
      const values = new Set(frames.map((frame) => carried(frame, position)).filter(Boolean)).size;
      if (values > 0) found.push({ ...position, algorithm, width, values });
    }
  }
  return found
    .map(({ width, values, ...fit }): ChecksumFit => {
      // A sum's high byte is weak evidence, and similar frames confirm a sum less well than a CRC.
      const bitsEach = /^(crc|hj212)/.test(fit.algorithm) ? 8 * width : 5 + width;
      const odds = bitsEach * values - Math.log2(tried.get(width) ?? 1);
      return { ...fit, odds, sureness: odds >= 16 ? 'sure' : odds >= 6 ? 'likely' : 'guess' };
    })
    .sort((a, b) => b.odds - a.odds || a.from - b.from)
    .slice(0, 5);
}
