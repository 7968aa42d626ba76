import type { Random } from './random.ts';

export const LONGEST_INPUT = 2 ** 16;

/** What the mutator knows of a format. */
export interface Format {
  /** Valid inputs. Parts of them are also spliced into others. */
  readonly seeds: readonly Buffer[];
  /** Its markers and keywords. */
  readonly words?: readonly Buffer[];
  /** One input in so many gets a long run of a few bytes. Slow targets need more of them. */
  readonly longEvery?: number;
  /** Makes lengths and checksums right again, in place. It is applied to every other input. */
  repair?(bytes: Buffer): void;
}

const EDGES = [0, 1, 2, 0x7f, 0x80, 0xff, 0x100, 0x7fff, 0x8000, 0xffff, 0x7fffffff, 0x80000000, 0xffffffff];
const NUMBERS = ['0', '-1', '00', '255', '65536', '4294967296', '9007199254740993', '1e999', '0.5', '9'.repeat(40)];
const TEXTS = [' ', '\0', '\r', '\n', '"', '\\', 'é', '中', '😀', '\ufeff', '\u2028', '__proto__', 'constructor'];
const USUAL_WORDS = [...NUMBERS, ...TEXTS].map((word) => Buffer.from(word));

// One input is made at a time, in place, so that the fuzzer costs less than what it tests.
const work = Buffer.alloc(LONGEST_INPUT);
let length = 0;

/** Puts a gap of `size` in place of `count` bytes, and returns as much of the size as fits. */
function resize(at: number, count: number, size: number): number {
  const end = Math.min(length, at + count);
  const fitting = Math.min(size, LONGEST_INPUT - (length - (end - at)));
  work.copyWithin(at + fitting, end, length);
  length += fitting - (end - at);
  return fitting;
}

function put(at: number, count: number, bytes: Buffer): void {
  bytes.copy(work, at, 0, resize(at, count, bytes.length));
}

function repeat(at: number, unit: number, size: number): void {
  const pattern = Buffer.from(work.subarray(at, Math.min(length, at + unit)));
  if (pattern.length > 0) work.fill(pattern, at, at + resize(at, 0, size - (size % pattern.length)));
}

const isDigit = (at: number): boolean => at >= 0 && at < length && work[at] >= 0x30 && work[at] <= 0x39;

const EDITS: readonly ((at: number, random: Random, format: Format) => unknown)[] = [
  (at, random) => (work[at] ^= 1 << random.below(8)),
  (at, random) => (work[at] = random.below(256)),
  (at, random) => (work[at] += random.below(9) - 4),
  (at, random) => (work[at] = work[random.below(length)]),
  (at, random) => {
    const size = Math.min(1 << random.below(3), length - at);
    if (size > 0) work[random.oneIn(2) ? 'writeUIntBE' : 'writeUIntLE'](random.pick(EDGES) % 256 ** size, at, size);
  },
  (at, random) => resize(at, random.oneIn(4) ? length : 1 + random.below(8), 0),
  (at, random) => {
    const size = resize(at, 0, 1 + random.below(4));
    for (let index = 0; index < size; index++) work[at + index] = random.below(256);
  },
  (at, random) => repeat(at, 1 + random.below(16), 16 + random.below(random.oneIn(16) ? 600 : 16)),
  (at, random, { seeds }) => {
    const donor = random.pick(seeds);
    const from = random.oneIn(2) ? at : random.below(donor.length);
    const part = donor.subarray(from, from + 1 + random.below(24));
    put(at, random.oneIn(2) ? part.length : 0, part);
  },
  (at, random, { words }) => {
    const word = random.pick(words && !random.oneIn(4) ? words : USUAL_WORDS);
    put(at, random.oneIn(2) ? word.length : 0, word);
  },
  (at, random) => {
    let [start, end] = [at, at];
    while (isDigit(start - 1)) start--;
    while (isDigit(end)) end++;
    if (end > start) put(start, end - start, USUAL_WORDS[random.below(NUMBERS.length)]);
    else work[at] = random.pick(EDGES);
  },
];

/** `seed` after a few edits. It is never `seed` itself. */
export function mutateBytes(seed: Buffer, format: Format, random: Random): Buffer {
  for (;;) {
    length = seed.copy(work);
    // Damage to a header is refused early, so the later bytes get more of it.
    do random.pick(EDITS)(Math.max(random.below(length), random.below(length) * random.below(2)), random, format);
    while (random.oneIn(2));
    // Long runs find work that grows faster than its input, and limits that are not kept.
    if (random.oneIn(format.longEvery ?? 2000))
      repeat(random.below(length), 1 + random.below(4), 2 ** (10 + random.below(7)));
    const input = Buffer.allocUnsafe(length);
    work.copy(input, 0, 0, length);
    if (format.repair && random.oneIn(2)) format.repair(input);
    if (!input.equals(seed)) return input;
  }
}
