// Ranks the framings that fit the samples, and starts a definition from the one that the user chooses.
import { z } from 'zod';
import type { RawEntry } from '../../site/site.ts';
import { type ChecksumFit, type Confidence, checksumFit, findChecksums, sureness } from './checksum-search.ts';
import { type FramingCandidate, type FramingFit, findFramings, framingFit } from './framing-search.ts';
import { commonRun, isText, MAX_SAMPLES } from './samples.ts';

const marker = z.object({
  hex: z.string(),
  usual: z.boolean().describe('Protocols often use it. Otherwise it may be just the id of the one device sampled.'),
});

export const suggestion = z.object({
  framing: framingFit,
  sureness,
  frames: z.array(z.string()),
  lengths: z.number().describe('How many different lengths the frames have'),
  leftOver: z.number(),
  text: z.boolean(),
  separator: z.string().optional(),
  start: marker.optional(),
  end: marker.optional(),
  checksums: z.array(checksumFit),
  order: z.enum(['big', 'little']).describe('Of the values. It is `big` unless the samples show otherwise.'),
});
export type Suggestion = z.infer<typeof suggestion>;

const WEIGHED = 12;
const SHOWN = 4;
const USUAL_STARTS = /^(aa55|55aa|a55a|5aa5|eb90|7878|7979|2323|4040|fefe|aaaa|5a5a|a5a5|68|7e|02|aa|a5|5a|55|fe|c0)/;
const USUAL_ENDS = /(0d0a|55aa|aa55|16|7e|03|0d|0a|55|c0)$/;

function withoutEnding(frame: Buffer, framing: FramingFit): Buffer {
  if (framing.kind === 'delimiter') return frame.subarray(0, -(framing.delimiters[0]?.length ?? 0) / 2);
  return framing.kind === 'line' ? Buffer.from(frame.toString('latin1').replace(/\r?\n$/, ''), 'latin1') : frame;
}

function markersOf(frames: readonly Buffer[], framing: FramingFit, text: boolean): Pick<Suggestion, 'start' | 'end'> {
  const [first = Buffer.alloc(0)] = frames;
  const room = framing.kind === 'length' ? Math.min(2, framing.offset) : 2;
  const front = first.subarray(0, commonRun(frames, 'front', room));
  if (text) {
    const sign = /^[^\w\s+-]+/.exec(front.toString())?.[0];
    return sign ? { start: { hex: Buffer.from(sign).toString('hex'), usual: true } } : {};
  }
  const back = first.subarray(first.length - commonRun(frames, 'back', 2));
  const choose = (common: Buffer, usual: RegExp) => {
    const known = usual.exec(common.toString('hex'))?.[0];
    if (known) return { hex: known, usual: true };
    return frames.length > 1 && common.some(Boolean) ? { hex: common.toString('hex'), usual: false } : undefined;
  };
  return { start: choose(front, USUAL_STARTS), end: choose(back, USUAL_ENDS) };
}

/** `searched` holds the checksums of cuts that were weighed already, since many framings give the same frames. */
async function weigh(candidate: FramingCandidate, searched: Map<string, ChecksumFit[]>) {
  const { framing, alike = [], frames: whole, leftOver, score } = candidate;
  const frames = whole.slice(0, MAX_SAMPLES).map((frame) => withoutEnding(frame, framing));
  const text = frames.every(isText);
  const cut = frames.map(({ length }, index) => `${length}/${whole[index]?.length}`).join();
  const checksums = searched.get(cut) ?? (await findChecksums(frames));
  searched.set(cut, checksums);
  const separator = [',', ';', '|', '\t', ' '].find((sign) => text && frames.every((frame) => frame.includes(sign)));
  const readingOf = (reading: FramingFit): Omit<Suggestion, 'sureness'> => ({
    ...{ framing: reading, leftOver, text, separator, ...markersOf(frames, reading, text) },
    // A checksum covers whole fields.
    checksums: checksums.filter(
      ({ from }) => reading.kind !== 'length' || from <= reading.offset || from >= reading.offset + reading.size,
    ),
    order: reading === framing && showsLittleEndian(candidate) ? 'little' : 'big',
    frames: whole.slice(0, MAX_SAMPLES).map((frame) => frame.toString('hex')),
    lengths: new Set(frames.map(({ length }) => length)).size,
  });
  return {
    kind: framing.kind,
    simplest: readingOf(framing),
    others: alike.map(readingOf),
    score: score + Math.max(0, checksums[0]?.odds ?? 0),
  };
}

/** Zeros after a length byte prove nothing: they may open a big-endian id. The number after them must agree. */
function showsLittleEndian({ framing, alike = [], frames }: FramingCandidate): boolean {
  if (framing.kind !== 'length' || framing.order !== 'little') return false;
  if (!alike.some(({ size }) => size === 1)) return true;
  const at = framing.offset + framing.size;
  const endsInZeros = (frame: Buffer, size: number) => frame[at + size - 1] === 0 && frame[at + size - 2] === 0;
  return frames.every((frame) => frame[at] !== 0 && (endsInZeros(frame, 4) || endsInZeros(frame, 8)));
}

/** Frames of one length cannot tell a length field from a constant, nor show that no other length exists. */
function confidenceOf({ framing, frames, lengths, checksums }: Omit<Suggestion, 'sureness'>, lead: number): Confidence {
  if (frames.length < 2 || framing.kind === 'silence' || lead < -2.5) return 'guess';
  if (framing.kind === 'line') return frames.every((frame) => frame.endsWith('0a')) ? 'sure' : 'likely';
  const proved = framing.kind === 'length' && lengths >= (checksums[0]?.sureness === 'sure' ? 2 : 3);
  return proved && lead > 2.5 ? 'sure' : 'likely';
}

export async function suggest(samples: readonly Buffer[]): Promise<Suggestion[]> {
  const ranked: Awaited<ReturnType<typeof weigh>>[] = [];
  const searched = new Map<string, ChecksumFit[]>();
  for (const candidate of await findFramings(samples, WEIGHED)) ranked.push(await weigh(candidate, searched));
  ranked.sort((a, b) => b.score - a.score);
  const [best, second] = ranked.map(({ score }) => score);
  // The best of each kind is shown, however many length fields fit.
  const firsts = ranked.filter((one, index) => ranked.findIndex((o) => o.kind === one.kind) === index);
  const near = (one: { score: number }) => one.score > (best ?? 0) - 20;
  const shown = new Set([...firsts.filter(near), ...ranked.filter(near)].slice(0, SHOWN));
  return ranked
    .filter((one) => shown.has(one))
    .flatMap(({ score, simplest, others }, index): Suggestion[] => {
      const lead = score - ((index === 0 ? second : best) ?? -Infinity);
      // Where another width fits as well, the field's place may be certain, but not its size.
      const sureness = confidenceOf(simplest, others.length > 0 ? Math.min(0, lead) : lead);
      return [{ ...simplest, sureness }, ...others.map((other) => ({ ...other, sureness: 'guess' as const }))];
    });
}

const someHex = z.string().regex(/^([\da-f]{2}){1,8}$/);

export const choice = z.object({
  framing: framingFit,
  sample: z.string().max(8192).describe('One of its frames'),
  separator: z.string().max(1).optional(),
  text: z.boolean(),
  start: someHex.optional(),
  end: someHex.optional(),
  checksum: checksumFit.optional(),
  order: z.enum(['big', 'little']).optional().describe('Of the values. A length and a checksum have their own.'),
});

/** The framing, header and trailer of a definition. */
export function envelopeOf(chosen: z.infer<typeof choice>): RawEntry {
  const { framing, text, separator, checksum } = chosen;
  const frame = withoutEnding(Buffer.from(chosen.sample, 'hex'), framing);
  const markerOf = (name: string, bytes: Buffer): RawEntry =>
    text ? { name, text: bytes.toString() } : { name, hex: bytes.toString('hex') };
  const length = framing.kind === 'length' ? framing : undefined;
  const from = checksum?.from ?? 0;
  const header: RawEntry[] = [];
  let at = 0;
  let firstCovered = 'body';
  const add = (field: RawEntry, size: number): void => {
    if (size <= 0) return;
    if (at === from && from > 0) firstCovered = String(field.name ?? 'unused');
    header.push(at === from && from > 0 ? { name: firstCovered, ...field } : field);
    at += size;
  };
  const skipTo = (offset: number): void => {
    if (at < from && from < offset) add({ skip: from - at }, from - at);
    add({ skip: offset - at }, offset - at);
  };
  const start = Buffer.from(chosen.start ?? '', 'hex');
  const split = from > 0 ? Math.min(from, start.length) : start.length;
  add(markerOf('start', start.subarray(0, split)), split);
  add(markerOf('start2', start.subarray(split)), start.length - split);
  if (length) {
    skipTo(length.offset);
    const order = length.size > 1 ? { order: length.order } : {};
    add({ name: 'length', type: `uint${length.size * 8}`, role: 'length', ...order }, length.size);
  }
  skipTo(from);

  const trailer: RawEntry[] = [];
  if (checksum) {
    const { algorithm, order, size, gap, after, digits } = checksum;
    const before = frame.length - after - size;
    if (gap > 0 && frame.toString('latin1', before - gap, before) !== separator)
      trailer.push(markerOf('beforeChecksum', frame.subarray(before - gap, before)));
    trailer.push({
      ...{ name: 'checksum', checksum: algorithm },
      ...(size > (digits ? 2 : 1) && { order }),
      ...(from > 0 && { from: firstCovered }),
      ...(gap > 0 && { to: 'body' }),
    });
    if (after > 0) trailer.push(markerOf('end', frame.subarray(-after)));
  } else if (chosen.end) trailer.push(markerOf('end', Buffer.from(chosen.end, 'hex')));

  const little = chosen.order === 'little';
  return { framing, ...(little && { order: 'little' }), ...(text && { format: 'text', separator }), header, trailer };
}
