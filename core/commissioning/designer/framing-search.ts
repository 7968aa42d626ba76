// Finds the ways of cutting the samples into frames. Scores are rough bits of evidence, good only for ranking.
import { z } from 'zod';
import { commonRun, isText, MAX_FRAME_BYTES } from './samples.ts';
import { yieldToEventLoop } from './yield.ts';

export const framingFit = z.discriminatedUnion('kind', [
  z.object({
    kind: z.literal('length'),
    offset: z.int().min(0).max(64),
    size: z.int().min(1).max(4),
    order: z.enum(['big', 'little']),
    adjust: z.int(),
  }),
  z.object({ kind: z.literal('fixed'), length: z.int() }),
  z.object({ kind: z.literal('delimiter'), delimiters: z.array(z.string().max(128)).max(1) }),
  z.object({ kind: z.literal('line') }),
  z.object({ kind: z.literal('silence') }),
]);
export type FramingFit = z.infer<typeof framingFit>;

export type LengthFit = Extract<FramingFit, { kind: 'length' }>;

export interface FramingCandidate {
  readonly framing: FramingFit;
  /** The frames as received, with their delimiters. */
  readonly frames: readonly Buffer[];
  /** Bytes at the end that are not a whole frame. */
  readonly leftOver: number;
  readonly score: number;
  /** Other widths of the same length field, which cut the same frames because the bytes beside it are zero. */
  readonly alike?: readonly LengthFit[];
}

const LATEST_LENGTH_FIELD = 32;
const LARGEST_ADJUST = 16;
const SHORTEST_FRAME = 3;
const MOST_FRAMES = 256;
const PRICE_OF_A_CUT = 4;
const COMPARED_BYTES = 32;

/** The samples end to end, since a line or a read need not be one frame. */
class Stream {
  readonly bytes: Buffer;
  readonly seams = new Set<number>();
  /** For each byte value, how much evidence a repeat of it gives. */
  private readonly surprise: Float64Array;

  constructor(readonly samples: readonly Buffer[]) {
    this.bytes = Buffer.concat(samples);
    let at = 0;
    for (const { length } of samples) {
      at += length;
      this.seams.add(at);
    }
    const counts = new Float64Array(256);
    for (const byte of this.bytes) counts[byte] = (counts[byte] as number) + 1;
    this.surprise = counts.map((count) => Math.log2(0.5 + this.bytes.length / (2 * Math.max(1, count))));
  }

  /** `lengthAt` gives the length of the frame that starts there, or nothing when its end has not come. */
  cut(framing: FramingFit, prior: number, lengthAt: (at: number) => number | undefined): FramingCandidate | undefined {
    const ends: number[] = [];
    let at = 0;
    while (at < this.bytes.length && ends.length < MOST_FRAMES) {
      const length = lengthAt(at);
      if (length !== undefined && (length < SHORTEST_FRAME || length > MAX_FRAME_BYTES)) return undefined;
      if (length === undefined || at + length > this.bytes.length) break;
      at += length;
      ends.push(at);
    }
    const leftOver = this.bytes.length - at;
    // A capture may stop inside a frame. Left-over bytes are tolerated only if the framing already fits several frames.
    if (leftOver > 0 && ends.length < MOST_FRAMES && (ends.length < 3 || leftOver > at / ends.length)) return undefined;
    const frames = ends.map((end, index) => this.bytes.subarray(ends[index - 1] ?? 0, end));
    const met = ends.filter((end) => this.seams.has(end)).length;
    const missed = this.seams.size - met;
    return { framing, frames, leftOver, score: prior + 5 * met - 5 * missed + this.similarity(frames) };
  }

  /** Frames of one protocol start alike. Each cut has a penalty, or a run of zeros would split into tiny frames. */
  private similarity(frames: readonly Buffer[]): number {
    let total = 0;
    for (let index = 1; index < frames.length; index++) {
      const [before, frame] = [frames[index - 1], frames[index]] as [Buffer, Buffer];
      let [bits, best] = [0, 0];
      for (let at = 0; at < Math.min(COMPARED_BYTES, frame.length, before.length); at++) {
        bits += frame[at] === before[at] ? (this.surprise[frame[at] as number] as number) : -1;
        best = Math.max(best, bits);
      }
      total += best - PRICE_OF_A_CUT;
    }
    return total;
  }
}

/** Nothing stands before `offset` but what may be a start marker. */
function followsMarker(offset: number, frames: readonly Buffer[]): boolean {
  return offset <= 2 && commonRun(frames, 'front', offset) === offset && !frames[0]?.subarray(0, offset).includes(0);
}

/** Lower is simpler. A reading that leaves no byte unexplained before it comes first, and then the narrowest. */
function complexityOf({ offset, size, adjust }: LengthFit, frames: readonly Buffer[]): number {
  // A frame that opens with its own length in four bytes is a convention in itself.
  if (offset === 0 && size === 4 && (adjust === 0 || adjust === -4)) return 0;
  return size === 3 ? 20 : size + (followsMarker(offset, frames) ? 0 : 10);
}

/** One candidate for each length field, in its simplest reading. */
async function lengthFields(stream: Stream): Promise<FramingCandidate[]> {
  const fields = new Map<string, { frames: readonly Buffer[]; leftOver: number; readings: [LengthFit, number][] }>();
  for (const { framing, frames, leftOver, score } of byLengthField(stream)) {
    const reading = framing as LengthFit;
    const lowByte = reading.offset + (reading.order === 'big' ? reading.size - 1 : 0);
    const key = [lowByte, ...frames.map(({ length }) => length)].join();
    const field = fields.get(key) ?? { frames, leftOver, readings: [] };
    fields.set(key, field);
    field.readings.push([reading, score]);
    await yieldToEventLoop();
  }
  return [...fields.values()].map(({ readings, ...cut }) => {
    readings.sort(([a], [b]) => complexityOf(a, cut.frames) - complexityOf(b, cut.frames));
    const [framing, score] = readings[0] as [LengthFit, number];
    return { ...cut, framing, score, alike: readings.slice(1).map(([reading]) => reading) };
  });
}

function* byLengthField(stream: Stream): Generator<FramingCandidate> {
  const { bytes } = stream;
  for (let offset = 0; offset <= LATEST_LENGTH_FIELD; offset++) {
    for (const size of [1, 2, 3, 4]) {
      const header = offset + size;
      for (const order of size === 1 ? (['big'] as const) : (['big', 'little'] as const)) {
        const read = (at: number) => bytes[order === 'big' ? 'readUIntBE' : 'readUIntLE'](at + offset, size);
        for (let adjust = -header; adjust <= LARGEST_ADJUST && header <= bytes.length; adjust++) {
          // Most lengths count what follows them, the whole frame, or all but a checksum and an end marker.
          const usual = adjust === 0 || adjust === -header ? 3 : Math.abs(adjust) <= 4 ? 1.5 : -4;
          const prior = usual + ([0, 1, 0.25, 2][size - 1] as number) - offset / 8;
          const candidate = stream.cut({ kind: 'length', offset, size, order, adjust }, prior, (at) => {
            if (at + header > bytes.length) return undefined;
            return read(at) + adjust < 0 ? 0 : header + read(at) + adjust;
          });
          if (!candidate) continue;
          const lengths = new Set(candidate.frames.map(({ length }) => length)).size;
          if (lengths === 1 && read(0) === 0) continue;
          const proved = lengths > 1 && candidate.frames.length > 2 && candidate.leftOver === 0;
          const placed = size === 1 && offset > 0 && followsMarker(offset, candidate.frames);
          yield { ...candidate, score: candidate.score + (proved ? 4 : 0) + (placed ? 2 : 0) };
        }
      }
    }
  }
}

function* byDelimiter(stream: Stream): Generator<FramingCandidate | undefined> {
  const { bytes, samples } = stream;
  const text = isText(bytes);
  const upTo = (delimiter: Buffer) => (at: number) => {
    const found = bytes.indexOf(delimiter, at + 1);
    return found < 0 ? undefined : found + delimiter.length - at;
  };
  if (text && bytes.includes(10)) yield stream.cut({ kind: 'line' }, 12, upTo(Buffer.of(10)));
  for (const size of [1, 2]) {
    const delimiter = bytes.subarray(-size);
    if (text && !/^[^\w\n]+$/.test(delimiter.toString())) continue;
    const prior = text ? 8 : size - 4;
    const candidate = stream.cut(
      { kind: 'delimiter', delimiters: [delimiter.toString('hex')] },
      prior,
      upTo(delimiter),
    );
    if (candidate && (text || candidate.frames.length > 1)) yield candidate;
  }
  if (text && !bytes.includes(10)) {
    // Lines copied from a manual or from the trace have no line endings.
    const ended = commonRun(samples, 'back', 1) === 1 && /\W/.test(bytes.toString('latin1', bytes.length - 1));
    const whole = asGiven(stream, { kind: 'line' }, ended ? 6 : 10);
    yield whole;
  }
}

function asGiven(stream: Stream, framing: FramingFit, prior: number): FramingCandidate | undefined {
  let next = 0;
  return stream.cut(framing, prior, () => stream.samples[next++]?.length);
}

/** Best first. The work is bounded: some 8,000 candidates, each followed for at most 256 frames. */
export async function findFramings(samples: readonly Buffer[], most: number): Promise<FramingCandidate[]> {
  const stream = new Stream(samples);
  const best: FramingCandidate[] = [];
  const offer = async (candidate: FramingCandidate | undefined): Promise<void> => {
    if (!candidate) return;
    best.push(candidate);
    best.sort((a, b) => b.score - a.score).splice(most);
    await yieldToEventLoop();
  };
  for (const candidate of byDelimiter(stream)) await offer(candidate);
  if (!isText(stream.bytes)) for (const candidate of await lengthFields(stream)) await offer(candidate);
  for (let length = SHORTEST_FRAME; length <= Math.min(MAX_FRAME_BYTES, stream.bytes.length); length++) {
    await offer(stream.cut({ kind: 'fixed', length }, 0, () => length));
  }
  await offer(asGiven(stream, { kind: 'silence' }, -3));
  return best;
}
