import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { findChecksums } from '../../../core/commissioning/designer/checksum-search.ts';
import { checkSamples, readLines } from '../../../core/commissioning/designer/samples.ts';
import { envelopeOf, suggest } from '../../../core/commissioning/designer/suggest.ts';
import { CHECKSUMS } from '../../../core/wire/protocols/frames/checksums.ts';
import { bytes, cutAt, watch } from '../../wire/framing/support.ts';
import { breakerReport, compile, loggerFrame, meterFrame, sentence } from '../../wire/protocols/frames/support.ts';

const noise = (seed, count, length) =>
  fc
    .sample(fc.noBias(fc.uint8Array({ minLength: length, maxLength: length })), { seed, numRuns: count })
    .map(Buffer.from);

const counter = (id, type, count) => {
  const frame = Buffer.alloc(28);
  frame.writeBigInt64LE(880_123n);
  frame.writeBigInt64LE(BigInt(id), 8);
  frame.writeInt32LE(type, 16);
  frame.writeBigInt64LE(BigInt(count), 20);
  return frame;
};

const SAMPLES = {
  breaker: [1, 2, 3, 4].map((id) =>
    breakerReport(1001, id, [23012 + id * 7, 1550 - id, 338800 + id * 91, -111300, 95]),
  ),
  counter: [counter(1, 1, 5000), counter(2, 0, 0), counter(3, 1, 5077), counter(4, 1, 5301)],
  meter: ['67452301 d700 05', '68452301 d900 04', '', '02462301 e100 04'].map((data) =>
    meterFrame('000012345678', data ? 0x81 : 0x84, data),
  ),
  weather: ['WX,roof-1,17,21.5,48,NE', 'PING,roof-1,18', 'WX,roof-1,19,21.7,47,N', 'WX,yard,3,-2.5,91,SW'].map((line) =>
    Buffer.from(`${sentence(line)}\r\n`),
  ),
  logger: [
    '0a0b0c0d 01 b4 02 240301080000 00d7 ffce 240301081500 00d8 ffcf 2a',
    '0a0b0c0d 01 b3 01 240301083000 00d9 ffd0 2b',
    '0a0b0c0d 01 b3 00 2c',
    '0a0b0c0d 01 b2 01 240301090000 00db ffd1 2d',
  ].map(loggerFrame),
};

const EXPECTED = {
  breaker: { framing: { kind: 'length', offset: 0, size: 4, order: 'little', adjust: 0 } },
  counter: { framing: { kind: 'fixed', length: 28 } },
  meter: {
    framing: { kind: 'length', offset: 8, size: 1, adjust: 2 },
    start: { hex: '68', usual: true },
    checksum: { algorithm: 'sum8', from: 0, after: 1 },
  },
  weather: {
    framing: { kind: 'line' },
    separator: ',',
    start: { hex: '24' },
    checksum: { algorithm: 'xor8', digits: true, from: 1, gap: 1, after: 0 },
  },
  logger: {
    framing: { kind: 'length', offset: 2, size: 2, order: 'big', adjust: 0 },
    start: { hex: 'aa55' },
    checksum: { algorithm: 'crc16-modbus', order: 'little', from: 2, after: 0, sureness: 'sure' },
  },
};

const bestOf = async (samples) => {
  const [best] = await suggest(samples);
  return { ...best, checksum: best.checksums.find(({ sureness }) => sureness !== 'guess') };
};

describe.each(Object.keys(SAMPLES))('from samples of the %s', (name) => {
  const frames = SAMPLES[name];

  it.each([
    ['one frame a line', frames],
    ['one run of bytes', [Buffer.concat(frames)]],
    ['reads that split frames', cutAt(Buffer.concat(frames), [7, 50])],
  ])('given as %s, the first suggestion is its framing and checksum', async (_, samples) => {
    const best = await bestOf(samples);
    expect(best).toMatchObject({ checksum: undefined, ...EXPECTED[name] });
    expect(best.frames).toEqual(frames.map((frame) => frame.toString('hex')));
  });

  it('the suggestion makes a model that cuts and accepts them', async () => {
    const best = await bestOf(frames);
    const start = best.start?.usual ? best.start.hex : undefined;
    const envelope = envelopeOf({ ...best, sample: best.frames[0], start, end: undefined });
    const codec = compile({ ...envelope, heartbeats: [{ name: 'any', fields: [{ skip: 'rest' }] }] });
    const { framer, events } = watch(codec.framing('stream'));
    framer.push(Buffer.concat(frames));
    expect(events.map((hex) => codec.decode(bytes(hex)).kind)).toEqual(frames.map(() => 'heartbeat'));
  });
});

it('finds each named checksum, in either byte order', async () => {
  for (const [algorithm, make] of Object.entries(CHECKSUMS).filter(([name]) => name !== 'modbus-ascii')) {
    const { size, of } = make();
    for (const order of size > 1 ? ['big', 'little'] : ['big']) {
      const frames = noise(5, 6, 14).map((content) => {
        const sum = Buffer.alloc(size);
        sum[order === 'big' ? 'writeUIntBE' : 'writeUIntLE'](of(content, 1, 14), 0, size);
        return Buffer.concat([content, sum]);
      });
      expect((await findChecksums(frames))[0]).toMatchObject({ algorithm, order, from: 1, sureness: 'sure' });
    }
  }
});

it('is never sure of anything in noise, or from one frame', async () => {
  for (let seed = 0; seed < 30; seed++) {
    const claims = (await suggest(noise(seed, 2 + (seed % 4), 20))).flatMap((one) => [one, ...one.checksums]);
    expect(claims.filter(({ sureness }) => sureness === 'sure')).toEqual([]);
  }
  expect(await bestOf([SAMPLES.breaker[0]])).toMatchObject({ ...EXPECTED.breaker, sureness: 'guess' });
});

it('accounts for every byte of any samples', async () => {
  const sample = fc.oneof(fc.uint8Array({ minLength: 1, maxLength: 40 }), fc.string({ minLength: 1 }));
  const accounted = fc.asyncProperty(fc.array(sample, { minLength: 1, maxLength: 5 }), async (given) => {
    const samples = given.map((each) => Buffer.from(each));
    const all = Buffer.concat(samples);
    for (const { frames, leftOver } of await suggest(samples))
      expect(frames.join('')).toBe(all.toString('hex', 0, all.length - leftOver));
  });
  await fc.assert(accounted, { seed: 1, numRuns: 60 });
});

it('lets the gateway work during a long search', async () => {
  let turns = 0;
  const timer = setInterval(() => turns++);
  await suggest([Buffer.alloc(4096)]);
  clearInterval(timer);
  expect(turns).toBeGreaterThan(1);
});

describe('pasted bytes', () => {
  it.each([
    'aa5501',
    'AA 55 01',
    '0xAA, 0x55, 0x1',
    '{0xaa,0x55,0x01}; // start',
    '\\xaa\\x55\\x01',
    'AAH 55H 01H',
    'AA-55-01',
    '[08:15:02.120] RX <- AA 55 01',
    '[08:15:02.120]收←◆AA 55 01',
    'ＡＡ　５５　０１',
  ])('%s', (typed) => expect(readLines(`\n${typed}\r\n`, 'hex')).toEqual([bytes('aa5501')]));

  it('reads escapes in text', () => {
    expect(readLines('é\\r\\n\\x1b\\\\n', 'text')).toEqual([bytes('c3a9 0d0a 1b 5c6e')]);
  });

  it('names the line and word that is wrong, and the limit', () => {
    expect(() => readLines('aa\nbb zz', 'hex')).toThrow('line 2: "zz" is not hex');
    expect(() => readLines('aa5', 'hex')).toThrow('odd number of digits');
    expect(() => checkSamples(noise(1, 65, 4))).toThrow('at most 64');
  });
});
